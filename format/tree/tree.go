// Package tree describes a folder. To the rest of rd a folder is one stream, the
// content of its files joined in the order of a [Listing].
package tree

import (
	"cmp"
	"io/fs"
	"iter"
	"sort"
	"sync/atomic"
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
	switch k {
	case File:
		return "file"
	case Folder:
		return "folder"
	case Link:
		return "symbolic link"
	}
	return "special file"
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
	Node        Node // of a special file
}

// Like reports whether e and other agree in all that can be seen without reading them.
func (e *Entry) Like(other *Entry) bool {
	return e.Kind == other.Kind && e.Size == other.Size && e.Target == other.Target && e.Node == other.Node
}

// A Listing is the entries of a folder, in the order of [Compare].
type Listing struct {
	Entries []Entry
	// Excludes are the gitignore-style patterns of the paths left out.
	Excludes []string
	// Removed holds some of the entries that the update to this version deleted. If
	// one is still there, that update was skipped, which the other entries may not show.
	Removed []Entry
	// History has the latest updates that led to this version, the last first.
	History []Update
	// Nodes are the FIFOs and devices, in order. Only an archive carries them, and the digest
	// does not cover them.
	Nodes []Entry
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
	const word = 8 // bytes that are compared in one step
	for n+word <= min(len(a), len(b)) && a[n:n+word] == b[n:n+word] {
		n += word
	}
	for n < len(a) && n < len(b) && a[n] == b[n] {
		n++
	}
	return n
}

// Find returns the entry with the given path, or nil.
func (l *Listing) Find(path string) *Entry { return l.FindNear(&Cursor{}, path) }

// A Cursor remembers where a path was last looked for. It is safe for concurrent use.
type Cursor struct{ index atomic.Int64 }

// FindNear is [Listing.Find], and much faster for paths that come in order, or backwards.
func (l *Listing) FindNear(c *Cursor, path string) *Entry {
	last := int(c.index.Load())
	for _, i := range [...]int{last, last + 1, last - 1} {
		if 0 <= i && i < len(l.Entries) && l.Entries[i].Path == path {
			c.index.Store(int64(i))
			return &l.Entries[i]
		}
	}
	i, found := sort.Find(len(l.Entries), func(i int) int { return Compare(path, l.Entries[i].Path) })
	c.index.Store(int64(i))
	if !found {
		return nil
	}
	return &l.Entries[i]
}

// Members returns the files that have content, and where each ends in the stream.
func (l *Listing) Members() (files []*Entry, ends []int64) {
	files = make([]*Entry, 0, len(l.Entries))
	ends = make([]int64, 0, len(l.Entries))
	var end int64
	for i := range l.Entries {
		e := &l.Entries[i]
		if e.Size > 0 {
			end += e.Size
			files = append(files, e)
			ends = append(ends, end)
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
	h := blake3.New(len(content), nil)
	var row format.Fields
	for i := range l.Entries {
		appendShape(&row, &l.Entries[i])
		if len(row) >= 64<<10 { // BLAKE3 is fast only on long inputs
			h.Write(row)
			row = row[:0]
		}
	}
	h.Write(row)
	h.Write(content[:])
	return sums.Digest(h.Sum(nil))
}

// Pairs yields, for each path in either listing, its entry in both. An entry is
// nil where the path is absent.
func Pairs(old, updated *Listing) iter.Seq2[*Entry, *Entry] {
	return func(yield func(before, after *Entry) bool) {
		oldRest := old.Entries
		newRest := updated.Entries
		for len(oldRest) > 0 || len(newRest) > 0 {
			var before, after *Entry
			order := compareFirstPaths(oldRest, newRest)
			if order <= 0 {
				before = &oldRest[0]
				oldRest = oldRest[1:]
			}
			if order >= 0 {
				after = &newRest[0]
				newRest = newRest[1:]
			}
			if !yield(before, after) {
				return
			}
		}
	}
}

// compareFirstPaths is [Compare] for the first entries of a and b. An empty list comes last.
func compareFirstPaths(a, b []Entry) int {
	switch {
	case len(a) == 0:
		return 1
	case len(b) == 0:
		return -1
	}
	return Compare(a[0].Path, b[0].Path)
}
