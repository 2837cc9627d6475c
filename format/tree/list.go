package tree

import (
	"context"
	"errors"
	"io/fs"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"rd/format"
	"rd/format/pipeline"
)

// Special is the kind of a socket, FIFO or device. A listing that has one among
// its Entries cannot be carried.
const Special Kind = 0

// A Choice says what becomes of an entry while a folder is listed.
type Choice int

// The choices.
const (
	Include      Choice = iota
	IncludeAlone        // a folder, but not what it holds
	Omit
)

// ListOptions choose what [Dir.List] lists. The zero value lists all that can be carried.
type ListOptions struct {
	// Threads is the number of cores to use, all of them if 0.
	Threads int
	// Choose, if set, is asked about each entry, from many goroutines.
	Choose func(path string, info fs.FileInfo) Choice
	// KeepSpecial lists the entries of kind [Special] too.
	KeepSpecial bool
}

// List returns the folder's entries. It never follows a link.
func (d Dir) List(ctx context.Context, opts ListOptions) (*Listing, error) {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(2 * pipeline.Threads(opts.Threads))
	l := &lister{dir: d, opts: opts, group: group}
	top := &node{}
	group.Go(func() error { return l.fill(ctx, top, ".") })
	if err := group.Wait(); err != nil {
		return nil, err
	}
	return &Listing{Entries: top.appendTo(make([]Entry, 0, top.count()))}, nil
}

// A lister reads many folders at once, each into a node of its own.
type lister struct {
	dir   Dir
	opts  ListOptions
	group *errgroup.Group
}

func (l *lister) fill(ctx context.Context, n *node, folder string) error {
	if err := context.Cause(ctx); err != nil {
		return err
	}
	if err := format.CheckLimit("the depth of "+l.dir.Path(folder), strings.Count(folder, "/"), format.MaxDepth); err != nil {
		return err
	}
	found, err := l.readFolder(folder)
	if err != nil {
		return format.Cannot("read", l.dir.Path(folder), err)
	}
	n.entries = make([]Entry, 0, len(found))
	n.children = make([]*node, 0, len(found))
	for _, item := range found {
		path := item.Name()
		if folder != "." {
			path = folder + "/" + item.Name()
		}
		if err := l.visit(ctx, n, path, item); err != nil {
			return err
		}
	}
	return nil
}

// readFolder is [fs.ReadDir] for names that need not be UTF-8.
func (l *lister) readFolder(folder string) ([]fs.DirEntry, error) {
	file, err := l.dir.FS.Open(folder)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	dir, ok := file.(fs.ReadDirFile)
	if !ok {
		return nil, errors.ErrUnsupported
	}
	found, err := dir.ReadDir(-1)
	slices.SortFunc(found, func(a, b fs.DirEntry) int { return strings.Compare(a.Name(), b.Name()) })
	return found, err
}

// visit adds one entry to n, if it is chosen.
func (l *lister) visit(ctx context.Context, n *node, path string, item fs.DirEntry) error {
	info, err := l.infoOf(path, item)
	if err != nil {
		return format.Cannot("read", l.dir.Path(path), err)
	}
	choice := Include
	if l.opts.Choose != nil {
		choice = l.opts.Choose(path, info)
	}
	if choice == Omit {
		return nil
	}
	entry, err := l.dir.Describe(path, info)
	if err != nil {
		return err
	}
	if entry.Kind == Special && !l.opts.KeepSpecial {
		return nil
	}
	if entry.Kind != Folder || choice == IncludeAlone {
		n.add(entry, nil)
		return nil
	}
	child := &node{}
	n.add(entry, child)
	fillChild := func() error { return l.fill(ctx, child, path) }
	if l.group.TryGo(fillChild) {
		return nil
	}
	return fillChild()
}

func (l *lister) infoOf(path string, item fs.DirEntry) (fs.FileInfo, error) {
	if runtime.GOOS == "windows" { // where a folder may have an old size and time for it, and no identity
		if info, err := fs.Lstat(l.dir.FS, path); err == nil { // an entry that cannot be opened may yet be left out
			return info, nil
		}
	}
	return item.Info()
}

// Describe returns the entry with the given path, which info describes.
func (d Dir) Describe(path string, info fs.FileInfo) (Entry, error) {
	entry := Entry{Path: path, Kind: KindOf(info), Mode: info.Mode().Perm(), ModTime: info.ModTime()}
	switch entry.Kind {
	case File:
		entry.Size = info.Size()
	case Link:
		target, err := fs.ReadLink(d.FS, path)
		if err != nil {
			return Entry{}, format.Cannot("read", d.Path(path), err)
		}
		entry.Target = target
		entry.Mode = fs.ModePerm // systems disagree on a link's mode, and none uses it
	case Special:
		entry.Node = nodeOf(info)
	}
	return entry, nil
}

// A node is the entries of one folder. Those that are listed with their content have a child.
type node struct {
	entries  []Entry
	children []*node
}

func (n *node) add(entry Entry, child *node) {
	n.entries = append(n.entries, entry)
	n.children = append(n.children, child)
}

func (n *node) count() int {
	if n == nil {
		return 0
	}
	count := len(n.entries)
	for _, child := range n.children {
		count += child.count()
	}
	return count
}

func (n *node) appendTo(entries []Entry) []Entry {
	if n == nil {
		return entries
	}
	for i, entry := range n.entries {
		entries = append(entries, entry)
		entries = n.children[i].appendTo(entries)
	}
	return entries
}
