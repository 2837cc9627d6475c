package update

import (
	"context"
	"io/fs"
	"maps"
	"path"
	"slices"
	"sync"

	"rd/deltafile/disk"
	"rd/format/tree"
)

// scan looks at the parts of the folder that the delta speaks of.
func (f *oldFolder) scan(ctx context.Context) error {
	s := &scanner{folder: f, links: linkGroups{}, sealed: map[string]bool{}, guards: map[string]disk.Guard{}, unreadable: map[string]error{}}
	opts := tree.ListOptions{Threads: f.in.opts.Threads, Choose: s.visit, KeepSpecial: true}
	present, err := f.dir.List(ctx, opts)
	if err != nil {
		return err
	}
	var found obstacles
	for _, folder := range slices.SortedFunc(maps.Keys(s.unreadable), tree.Compare) {
		found.add(s.unreadable[folder])
	}
	if len(found) > 0 {
		return found.asError()
	}
	slices.SortFunc(s.mounts, tree.Compare)
	f.present = present
	f.signed = f.withKnownNodes(f.listed)
	f.links = s.links
	f.groupOf = s.links.byPath()
	f.sealed = s.sealed
	f.mounts = s.mounts
	f.guards = s.guards
	f.doomed = f.findDoomed()
	f.content = nil
	return nil
}

// A scanner notes, from many goroutines, what a listing does not tell of its entries.
type scanner struct {
	folder *oldFolder

	mu         sync.Mutex
	links      linkGroups
	mounts     []string
	sealed     map[string]bool
	guards     map[string]disk.Guard
	unreadable map[string]error
}

func (s *scanner) visit(entry string, info fs.FileInfo) tree.Choice {
	f := s.folder
	if entry == WorkFolder {
		return tree.Omit
	}
	if info.IsDir() && !f.speaksOf(entry) {
		return tree.IncludeAlone
	}
	isMountPoint := (info.IsDir() || f.mayGetMetadata(entry, info)) && f.dir.IsMountPoint(entry, info)
	if isMountPoint && info.IsDir() && f.leavesOutContent(entry) {
		s.seal(entry)
		return tree.IncludeAlone
	}
	var guard disk.Guard
	if isCopied := !f.in.opts.InPlace && f.in.opts.Output != ""; isCopied && (info.IsDir() || tree.IsFile(info)) {
		guard = f.dir.Guard(entry, info)
	}
	var unreadable error
	if info.IsDir() {
		unreadable = f.dir.CheckListable(entry)
	}

	s.mu.Lock()
	defer s.mu.Unlock()
	s.links.add(entry, info)
	if isMountPoint {
		s.mounts = append(s.mounts, entry)
	}
	if guard != (disk.Guard{}) {
		s.guards[entry] = guard
	}
	if unreadable != nil {
		s.unreadable[entry] = unreadable
		return tree.IncludeAlone
	}
	return tree.Include
}

func (s *scanner) seal(mount string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.mounts = append(s.mounts, mount)
	s.sealed[mount] = true
}

// leavesOutContent reports whether the delta does so for a folder, as it does for a mount
// that either side was told not to cross.
func (f *oldFolder) leavesOutContent(folder string) bool {
	isSigned := len(atAndBelow(f.listed, folder)) > 1 && !f.in.delta.IgnoresExcluded
	isWanted := len(atAndBelow(f.wanted, folder)) > 1
	return !isSigned && !isWanted && slices.Contains(f.wanted.Excludes, tree.PatternForContent(folder))
}

// mayGetMetadata reports whether an update in place may set a file's mode, or is about to set its time.
func (f *oldFolder) mayGetMetadata(file string, info fs.FileInfo) bool {
	wanted := f.findWanted(file)
	if wanted == nil || !f.in.opts.InPlace {
		return false
	}
	if f.in.archive() != nil || wanted.Mode != info.Mode().Perm() {
		return true
	}
	// A time that cannot be set is no obstacle, so it need not be known any earlier.
	return f.isFinishing && !wanted.ModTime.Equal(info.ModTime())
}

// speaksOf reports whether the update depends on what a folder holds.
func (f *oldFolder) speaksOf(folder string) bool {
	isSigned := f.findSigned(folder) != nil && !f.ignored[folder]
	return isSigned || f.findWanted(folder) != nil || f.removedFolders[folder]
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
