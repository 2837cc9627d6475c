// Package snapshot is the first step of an update: it scans a folder once, into a value
// that never changes. All decisions are then made from that value.
package snapshot

import (
	"io/fs"
	"iter"
	"maps"
	"slices"
	"sort"
	"strings"
	"time"

	"rd/deltafile/disk"
	"rd/format/tree"
)

// A Snapshot is what a folder held at one time, as deep as an update looks.
type Snapshot struct {
	Top Entry
	// Entries are in the order of [tree.Compare].
	Entries []Entry
	// Aliases maps each absent path that the file system takes for a present one to that one.
	Aliases map[string]string
	// Mounts are the paths on which something is mounted, in order.
	Mounts []string

	IgnoresCase  bool
	InventsModes bool
	// SplitsLinks says that a change made through one name of a file may part it from
	// its other names, as on overlayfs.
	SplitsLinks bool
}

// An Entry is a file, folder, link or node. It is small, since there may be millions.
type Entry struct {
	Path string
	Size int64
	Mode fs.FileMode // the permission bits
	Time Time
	*Details
}

// Details are what many entries have in common, or few have at all.
type Details struct {
	Kind   tree.Kind
	Target string
	Node   tree.Node
	// Inode is nil unless the entry has several names.
	Inode   *Inode
	IsMount bool
	// IsPlanned marks an entry that is not on the disk yet.
	IsPlanned bool
	// These are read only if [Options] ask for them.
	Metadata *tree.Extra
	Guard    disk.Guard
	HasACL   bool
}

// An Inode is a file with several names, which share its metadata.
type Inode struct {
	Names int      // in all
	Paths []string // of those in the snapshot, in order
}

// A Time is a [time.Time] in half the space.
type Time struct {
	high        int32
	low         uint32
	nanoseconds uint32
}

// TimeOf returns t in its short form.
func TimeOf(t time.Time) Time {
	return Time{high: int32(t.Unix() >> 32), low: uint32(t.Unix()), nanoseconds: uint32(t.Nanosecond())}
}

// Full returns t in its usual form.
func (t Time) Full() time.Time {
	return time.Unix(int64(t.high)<<32|int64(t.low), int64(t.nanoseconds))
}

// Like reports whether e is there, and agrees with listed in all that can be seen without reading it.
func (e *Entry) Like(listed *tree.Entry) bool {
	return e != nil && e.Kind == listed.Kind && e.Size == listed.Size && e.Target == listed.Target && e.Node == listed.Node
}

// Is reports whether e is there, and of the given kind.
func (e *Entry) Is(kind tree.Kind) bool { return e != nil && e.Kind == kind }

// EntryOf is the inverse of [Entry.Listed].
func EntryOf(listed *tree.Entry) Entry {
	details := &Details{Kind: listed.Kind, Target: listed.Target, Node: listed.Node}
	return Entry{Path: listed.Path, Size: listed.Size, Mode: listed.Mode, Time: TimeOf(listed.ModTime), Details: details}
}

// Listed returns e as a listing would have it, or nil if e is nil.
func (e *Entry) Listed() *tree.Entry {
	if e == nil {
		return nil
	}
	return &tree.Entry{Path: e.Path, Kind: e.Kind, Size: e.Size, Target: e.Target, Node: e.Node, Mode: e.Mode, ModTime: e.Time.Full()}
}

// Find returns the entry with the given path, or nil. The top is ".".
func (s *Snapshot) Find(path string) *Entry {
	if path == "." {
		return &s.Top
	}
	if i, found := s.search(path); found {
		return &s.Entries[i]
	}
	return nil
}

func (s *Snapshot) search(path string) (index int, found bool) {
	return sort.Find(len(s.Entries), func(i int) int { return tree.Compare(path, s.Entries[i].Path) })
}

// Against yields each entry of a version with the entry present at its path, which may be nil.
func (s *Snapshot) Against(version *tree.Listing) iter.Seq2[*tree.Entry, *Entry] {
	return func(yield func(*tree.Entry, *Entry) bool) {
		rest := s.Entries
		for i := range version.Entries {
			listed := &version.Entries[i]
			for len(rest) > 0 && tree.Compare(rest[0].Path, listed.Path) < 0 {
				rest = rest[1:]
			}
			var present *Entry
			if len(rest) > 0 && rest[0].Path == listed.Path {
				present = &rest[0]
			}
			if !yield(listed, present) {
				return
			}
		}
	}
}

// Subtree returns the entry with the given path, and all below it.
func (s *Snapshot) Subtree(top string) []Entry {
	start, _ := s.search(top)
	end := start
	for end < len(s.Entries) && IsWithin(s.Entries[end].Path, top) {
		end++
	}
	return s.Entries[start:end]
}

// MountAbove returns the outermost mount point that an entry is, or lies in.
func (s *Snapshot) MountAbove(entry string) (mount string, ok bool) {
	for _, mount := range s.Mounts {
		if IsWithin(entry, mount) {
			return mount, true
		}
	}
	return "", false
}

// IsWithin reports whether a path is top, or lies below it.
func IsWithin(path, top string) bool {
	return strings.HasPrefix(path, top) && (len(path) == len(top) || path[len(top)] == '/')
}

// With returns the snapshot of the same folder with other entries, in any order, to be compared with a version.
func (s *Snapshot) With(entries []Entry, version *tree.Listing) *Snapshot {
	next := *s
	next.Entries = entries
	slices.SortFunc(entries, func(a, b Entry) int { return tree.Compare(a.Path, b.Path) })
	next.Aliases = findAliases(&next, []*tree.Listing{version}, func(string) (string, bool) { return "", false })
	return &next
}

// Empty returns the snapshot of a folder that is yet to be made.
func Empty() *Snapshot {
	return &Snapshot{Top: Entry{Path: ".", Details: &Details{Kind: tree.Folder}}}
}

// SortedPaths returns the keys of a map in the order of a listing.
func SortedPaths[Value any](byPath map[string]Value) []string {
	return slices.SortedFunc(maps.Keys(byPath), tree.Compare)
}
