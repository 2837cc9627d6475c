// Package tree describes a folder. To the rest of rd a folder is one stream, the
// content of its files joined in the order of a [Listing].
package tree

import (
	"cmp"
	"io/fs"
	"iter"
	"slices"
	"strings"
	"time"

	"lukechampine.com/blake3"

	"rd/format"
	"rd/format/sums"
)

// Kind is what an entry is.
type Kind uint8

// The kinds of entry.
const (
	File Kind = 1 + iota
	Folder
	Link
)

func (k Kind) String() string {
	return [...]string{"special file", "file", "folder", "symbolic link"}[k]
}

// An Entry is a file, folder or symbolic link below the top of a folder.
type Entry struct {
	Path    string // slash-separated, in any encoding
	Target  string // of a link
	Size    int64  // of a file
	ModTime time.Time
	Mode    fs.FileMode // permission bits only
	Kind    Kind
	// Fingerprint, in a delta's old listing, lets a reader name a file that
	// differs. It is too short to prove that a file does not.
	Fingerprint uint16
}

// Like reports whether e and other agree in all that can be seen without reading them.
func (e *Entry) Like(other *Entry) bool {
	return e.Kind == other.Kind && e.Size == other.Size && e.Target == other.Target
}

// A Listing is the entries of a folder, in the order of [Compare].
type Listing struct {
	Entries []Entry
	// Excludes are the gitignore-style patterns of the paths left out.
	Excludes []string
}

// Compare orders paths so that a folder is followed at once by all it holds.
func Compare(a, b string) int {
	n := commonPrefix(a, b)
	switch {
	case n == len(a) || n == len(b):
		return cmp.Compare(len(a), len(b))
	case a[n] == '/':
		return -1
	case b[n] == '/':
		return 1
	}
	return cmp.Compare(a[n], b[n])
}

func commonPrefix(a, b string) (n int) {
	for n < len(a) && n < len(b) && a[n] == b[n] {
		n++
	}
	return n
}

// Find returns the entry with the given path, or nil.
func (l *Listing) Find(path string) *Entry {
	i, found := slices.BinarySearchFunc(l.Entries, path, func(e Entry, path string) int { return Compare(e.Path, path) })
	if !found {
		return nil
	}
	return &l.Entries[i]
}

// Members returns the files that have content, and where each ends in the stream.
func (l *Listing) Members() (files []*Entry, ends []int64) {
	files, ends = make([]*Entry, 0, len(l.Entries)), make([]int64, 0, len(l.Entries))
	var end int64
	for i := range l.Entries {
		if e := &l.Entries[i]; e.Size > 0 {
			end += e.Size
			files, ends = append(files, e), append(ends, end)
		}
	}
	return files, ends
}

// Size returns the length of the folder's stream.
func (l *Listing) Size() (size int64) {
	for i := range l.Entries {
		size += l.Entries[i].Size
	}
	return size
}

// Digest returns the folder's digest, given its stream's. It covers names,
// kinds and targets, but not modes and times, which some media cannot hold.
// For a nil listing it returns content.
func (l *Listing) Digest(content sums.Digest) sums.Digest {
	if l == nil {
		return content
	}
	h, row := blake3.New(len(content), nil), format.Fields(nil)
	for i := range l.Entries {
		e := &l.Entries[i]
		row = row[:0]
		row.Text(e.Path)
		row.Uint(int64(e.Kind))
		row.Uint(e.Size)
		row.Text(e.Target)
		h.Write(row)
	}
	h.Write(content[:])
	return sums.Digest(h.Sum(nil))
}

// Pairs yields, for each path in either listing, its entry in both. An entry is
// nil where the path is absent.
func Pairs(old, new *Listing) iter.Seq2[*Entry, *Entry] {
	return func(yield func(old, new *Entry) bool) {
		for a, b := old.Entries, new.Entries; len(a)+len(b) > 0; {
			order := cmp.Compare(len(b), len(a))
			if len(a) > 0 && len(b) > 0 {
				order = Compare(a[0].Path, b[0].Path)
			}
			var left, right *Entry
			if order <= 0 {
				left, a = &a[0], a[1:]
			}
			if order >= 0 {
				right, b = &b[0], b[1:]
			}
			if !yield(left, right) {
				return
			}
		}
	}
}

// Validate returns an error unless the entries form a tree within the limits
// and no path can lead out of it.
func (l *Listing) Validate() error {
	var size, nameBytes int64
	var previous string
	var parents []string
	for i := range l.Entries {
		e := &l.Entries[i]
		slash := strings.LastIndexByte(e.Path, '/')
		parent, name, depth := e.Path[:max(slash, 0)], e.Path[slash+1:], strings.Count(e.Path, "/")
		switch {
		case len(e.Path) > format.MaxNameLength || len(e.Target) > format.MaxNameLength || depth >= format.MaxDepth:
			return format.Errorf(format.ErrLimit, "the path %q is past the limit of %d bytes and %d levels", e.Path, format.MaxNameLength, format.MaxDepth)
		case name == "" || name == "." || name == ".." || strings.ContainsRune(name, 0):
			return format.Damagedf("the path %q is not allowed", e.Path)
		case Compare(previous, e.Path) >= 0:
			return format.Damagedf("the path %q is out of order", e.Path)
		case depth > len(parents) || depth > 0 && parents[depth-1] != parent:
			return format.Damagedf("the path %q is not inside a listed folder", e.Path)
		case e.Kind < File || e.Kind > Link || e.Size < 0 || e.Size > 0 && e.Kind != File,
			(e.Kind == Link) != (e.Target != ""), strings.ContainsRune(e.Target, 0):
			return format.Damagedf("the entry %q is malformed", e.Path)
		}
		if previous, parents = e.Path, parents[:depth]; e.Kind == Folder {
			parents = append(parents, e.Path)
		}
		nameBytes += int64(len(e.Path) + len(e.Target))
		if size += e.Size; e.Size > format.MaxSize || size > format.MaxSize {
			return format.Errorf(format.ErrLimit, "the folder's size is past the limit")
		}
	}
	for _, pattern := range l.Excludes {
		if err := format.CheckLimit("a pattern's length", len(pattern), format.MaxNameLength); err != nil {
			return err
		}
	}
	return cmp.Or(
		format.CheckLimit("the number of entries", len(l.Entries), format.MaxEntries),
		format.CheckLimit("the length of all names", nameBytes, format.MaxNameBytes),
		format.CheckLimit("the number of patterns", len(l.Excludes), format.MaxPatterns))
}
