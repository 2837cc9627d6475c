package snapshot

import (
	"context"
	"errors"
	"io/fs"
	"slices"
	"strings"
	"sync"

	"golang.org/x/sync/errgroup"

	"rd/deltafile/disk"
	"rd/deltafile/internal/volume"
	"rd/deltafile/update/internal/problem"
	"rd/format"
	"rd/format/pipeline"
	"rd/format/tree"
)

// Options say how much of a folder to scan.
type Options struct {
	Threads int
	// Versions are those that the folder will be compared with.
	Versions []*tree.Listing
	// Enters reports whether the content of a folder matters. It is called from many goroutines.
	Enters func(folder *Entry) bool
	// WorkFolders are rd's own, and are left out.
	WorkFolders []string
	// Metadata asks for every entry's owner and attributes, and Guards for what a copy would lack.
	Metadata, Guards bool
}

// Take scans a folder. An entry that vanishes meanwhile is left out, as on a live system some will.
func Take(ctx context.Context, dir *disk.Dir, opts Options) (*Snapshot, error) {
	d := newDescriber(dir, opts)
	info, err := dir.Lstat(".")
	if err != nil {
		return nil, err
	}
	top, err := d.describe(".", info)
	if err != nil {
		return nil, err
	}
	entries, err := scan(ctx, dir, d, opts)
	if err != nil {
		return nil, err
	}
	if err := d.completeInodes(entries); err != nil {
		return nil, err
	}
	s := &Snapshot{
		Top:          top,
		Entries:      entries,
		InventsModes: dir.Medium().InventsModes,
		SplitsLinks:  volume.IsOverlay(dir.Name),
	}
	for _, entry := range entries {
		if entry.IsMount {
			s.Mounts = append(s.Mounts, entry.Path)
		}
	}
	s.IgnoresCase = dir.Medium().IgnoresCase || ignoresCase(dir, s, opts.Versions)
	s.Aliases = findAliases(s, opts.Versions, func(absent string) (string, bool) { return askForAlias(dir, s, absent) })
	return s, nil
}

// A scanner reads many folders at once.
type scanner struct {
	dir       *disk.Dir
	describer *describer
	opts      Options
	group     *errgroup.Group

	mu         sync.Mutex
	folders    map[string][]Entry
	count      int
	unreadable map[string]error
}

func scan(ctx context.Context, dir *disk.Dir, d *describer, opts Options) ([]Entry, error) {
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(2 * pipeline.Threads(opts.Threads))
	s := &scanner{dir: dir, describer: d, opts: opts, group: group, folders: map[string][]Entry{}, unreadable: map[string]error{}}
	group.Go(func() error { return s.scanFolder(ctx, ".") })
	if err := group.Wait(); err != nil {
		return nil, err
	}
	var refusals []error
	for _, folder := range SortedPaths(s.unreadable) {
		refusals = append(refusals, s.unreadable[folder])
	}
	return s.appendFolder(make([]Entry, 0, s.count), "."), problem.Join(refusals...)
}

func (s *scanner) scanFolder(ctx context.Context, folder string) error {
	if err := context.Cause(ctx); err != nil {
		return err
	}
	entries, err := s.readFolder(folder)
	if err := s.keep(folder, entries, format.Cannot("read", s.dir.Path(folder), err)); err != nil {
		return err
	}
	for i := range entries {
		if entries[i].Kind != tree.Folder || !s.opts.Enters(&entries[i]) {
			continue
		}
		scanChild := func() error { return s.scanFolder(ctx, entries[i].Path) }
		if s.group.TryGo(scanChild) {
			continue
		}
		if err := scanChild(); err != nil {
			return err
		}
	}
	return nil
}

// keep takes the result of reading a folder. It puts a refusal aside, so that all can be named at once.
func (s *scanner) keep(folder string, entries []Entry, err error) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	switch {
	case errors.Is(err, fs.ErrPermission):
		s.unreadable[folder] = err
	case err != nil && !errors.Is(err, fs.ErrNotExist):
		return err
	}
	s.folders[folder] = entries
	s.count += len(entries)
	return nil
}

func (s *scanner) readFolder(folder string) ([]Entry, error) {
	var entries []Entry
	err := eachItem(s.dir, folder, func(name string, info fs.FileInfo) error {
		if slices.Contains(s.opts.WorkFolders, name) {
			return nil
		}
		entry, err := s.describer.describe(name, info)
		if err == nil {
			entries = append(entries, entry)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	slices.SortFunc(entries, func(a, b Entry) int { return strings.Compare(a.Path, b.Path) })
	return entries, nil
}

// appendFolder lets go of each folder's entries as it appends them.
func (s *scanner) appendFolder(all []Entry, folder string) []Entry {
	entries := s.folders[folder]
	delete(s.folders, folder)
	for _, entry := range entries {
		all = append(all, entry)
		if entry.Kind == tree.Folder {
			all = s.appendFolder(all, entry.Path)
		}
	}
	return all
}
