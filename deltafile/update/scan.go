package update

import (
	"context"
	"io/fs"
	"path"
	"slices"
	"sync"

	"rd/format/tree"
)

// scan looks at the parts of the folder that the delta speaks of.
func (f *oldFolder) scan(ctx context.Context) error {
	s := &scanner{folder: f, links: linkGroups{}}
	opts := tree.ListOptions{Threads: f.in.opts.Threads, Choose: s.visit, KeepSpecial: true}
	present, err := f.dir.List(ctx, opts)
	if err != nil {
		return err
	}
	slices.SortFunc(s.mounts, tree.Compare)
	f.present = present
	f.links = s.links
	f.mounts = s.mounts
	f.survivors = f.findSurvivors()
	f.content = nil
	return nil
}

// A scanner notes, from many goroutines, what a listing does not tell of its entries.
type scanner struct {
	folder *oldFolder

	mu     sync.Mutex
	links  linkGroups
	mounts []string
}

func (s *scanner) visit(entry string, info fs.FileInfo) tree.Choice {
	if entry == WorkFolder {
		return tree.Omit
	}
	if info.IsDir() && !s.folder.speaksOf(entry) {
		return tree.IncludeAlone
	}
	isMountPoint := info.IsDir() && s.folder.dir.IsMountPoint(entry, info)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.links.add(entry, info)
	if isMountPoint {
		s.mounts = append(s.mounts, entry)
	}
	return tree.Include
}

// speaksOf reports whether the update depends on what a folder holds.
func (f *oldFolder) speaksOf(folder string) bool {
	isSigned := f.signed.Find(folder) != nil && !f.ignored[folder]
	return isSigned || f.wanted.Find(folder) != nil || f.removedFolders[folder]
}

// foldersAbove returns the paths of some entries, and of all the folders above them.
func foldersAbove(entries []tree.Entry) map[string]bool {
	paths := map[string]bool{}
	for _, entry := range entries {
		for name := entry.Path; !paths[name]; name = path.Dir(name) {
			paths[name] = true
		}
	}
	return paths
}
