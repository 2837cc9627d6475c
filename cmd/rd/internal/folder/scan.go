package folder

import (
	"context"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/git-pkgs/gitignore"
	"golang.org/x/sync/errgroup"

	"rd/cmd/rd/internal/disk"
	"rd/format"
	"rd/format/pipeline"
	"rd/format/tree"
)

// Excluder returns a test for the paths that gitignore-style patterns leave out.
func Excluder(patterns []string) (func(path string, isDir bool) bool, error) {
	if len(patterns) == 0 {
		return func(string, bool) bool { return false }, nil
	}
	matcher := gitignore.New("")
	matcher.AddPatterns([]byte(strings.Join(patterns, "\n")), "")
	if bad := matcher.Errors(); len(bad) > 0 {
		return nil, format.Errorf(format.ErrLimit, "the pattern %q is invalid: %s", bad[0].Pattern, bad[0].Message)
	}
	return matcher.MatchPath, nil
}

// ListOptions choose what [Folder.List] leaves out.
type ListOptions struct {
	Threads  int
	Excludes []string
	// Skip is asked about each entry, from many goroutines.
	Skip func(path string, info fs.FileInfo) bool
	// Note is told of each special file, which is left out.
	Note func(message string)
}

// List returns the folder's entries, for a signature or a delta.
func (f *Folder) List(ctx context.Context, opts ListOptions) (*tree.Listing, error) {
	excluded, err := Excluder(opts.Excludes)
	if err != nil {
		return nil, err
	}
	if phase, _, err := f.readPhase(); err != nil {
		return nil, err
	} else if phase != staging {
		return nil, f.failure("", ErrUnfinished)
	}
	listing, err := f.scan(ctx, opts.Threads, func(path string, info fs.FileInfo) (keep, descend bool) {
		keep = !excluded(path, info.IsDir()) && !opts.Skip(path, info)
		return keep, keep
	})
	if err != nil {
		return nil, err
	}
	listing.Excludes = opts.Excludes
	listing.Entries = slices.DeleteFunc(listing.Entries, func(e tree.Entry) bool {
		if e.Kind == special {
			opts.Note("skipped " + f.display(e.Path) + ": sockets, FIFOs and devices are not carried")
		}
		return e.Kind == special
	})
	return listing, nil
}

// special is the kind of an entry that cannot be carried.
const special tree.Kind = 0

// A node is a folder's entries, and the node of each that is a folder.
type node struct {
	entries  []tree.Entry
	children []*node
}

type scanner struct {
	*Folder
	ctx    context.Context
	group  *errgroup.Group
	choose func(path string, info fs.FileInfo) (keep, descend bool)
}

func (f *Folder) scan(ctx context.Context, threads int, choose func(string, fs.FileInfo) (keep, descend bool)) (*tree.Listing, error) {
	s, top := scanner{Folder: f, choose: choose}, &node{}
	s.group, s.ctx = errgroup.WithContext(ctx)
	s.group.SetLimit(2 * pipeline.Threads(threads))
	s.group.Go(func() error { return s.walk(top, "") })
	if err := s.group.Wait(); err != nil {
		return nil, err
	}
	return &tree.Listing{Entries: top.flatten(make([]tree.Entry, 0, top.count()))}, nil
}

func (s *scanner) walk(n *node, dir string) error {
	if err := context.Cause(s.ctx); err != nil {
		return err
	}
	if err := format.CheckLimit("the depth of "+s.display(dir), strings.Count(dir, "/"), format.MaxDepth); err != nil {
		return err
	}
	var found []fs.DirEntry
	err := disk.Do("read", s.display(dir), func() error {
		file, err := s.root.OpenFile(path.Join(".", dir), os.O_RDONLY|disk.NoWait, 0)
		if err != nil {
			return err
		}
		defer file.Close()
		found, err = file.ReadDir(-1)
		return err
	})
	if err != nil {
		return err
	}
	slices.SortFunc(found, func(a, b fs.DirEntry) int { return strings.Compare(a.Name(), b.Name()) })
	n.entries, n.children = make([]tree.Entry, 0, len(found)), make([]*node, 0, len(found))
	for _, d := range found {
		if err := s.visit(n, dir, d); err != nil {
			return err
		}
	}
	return nil
}

func (s *scanner) visit(n *node, dir string, d fs.DirEntry) error {
	e := tree.Entry{Path: d.Name()}
	if dir != "" {
		e.Path = dir + "/" + d.Name()
	}
	info, err := d.Info()
	if err != nil {
		return disk.Blame("read", s.display(e.Path), err)
	}
	keep, descend := s.choose(e.Path, info)
	if !keep || e.Path == workFolder {
		return nil
	}
	var child *node
	switch e.Mode, e.ModTime = info.Mode().Perm(), info.ModTime(); info.Mode().Type() {
	case 0:
		e.Kind, e.Size = tree.File, info.Size()
	case fs.ModeSymlink:
		e.Kind, e.Mode = tree.Link, fs.ModePerm
		if e.Target, err = s.root.Readlink(e.Path); err != nil {
			return disk.Blame("read", s.display(e.Path), err)
		}
	case fs.ModeDir:
		if e.Kind = tree.Folder; descend {
			child = &node{}
			if walk := func() error { return s.walk(child, e.Path) }; !s.group.TryGo(walk) {
				err = walk()
			}
		}
	}
	n.entries, n.children = append(n.entries, e), append(n.children, child)
	return err
}

func (n *node) count() int {
	count := len(n.entries)
	for _, child := range n.children {
		if child != nil {
			count += child.count()
		}
	}
	return count
}

func (n *node) flatten(dst []tree.Entry) []tree.Entry {
	for i, e := range n.entries {
		if dst = append(dst, e); n.children[i] != nil {
			dst = n.children[i].flatten(dst)
		}
	}
	return dst
}
