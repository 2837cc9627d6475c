package exact

import (
	"bytes"
	"io"
	"iter"
	"sort"
	"sync"

	"rd/deltafile/internal/op"
	"rd/format"
	"rd/format/segment"
	"rd/format/tree"
)

// Unchanged knows the files that two versions of a folder have in common. The receiver may have
// edited them, and can then apply only a delta that does not read them.
//
// Files are compared only when a question about them comes up, so most never are.
type Unchanged struct {
	old        *Old
	newContent io.ReaderAt // may be nil
	files      []*keptFile // in order
	regions    []region    // in order
}

// A keptFile has the same path and size in both versions.
type keptFile struct {
	oldStart, newStart, size int64

	compared    sync.Once
	isUnchanged bool
}

func (f *keptFile) hasNewOffset(offset int64) bool {
	return f.newStart <= offset && offset < f.newStart+f.size
}

// A region is the old addresses of a file, or of the uncompressed bytes of one of its streams.
type region struct {
	segment.Span
	file *keptFile
}

// FindUnchanged takes the listings of both versions, and the stream of the new one. If that is
// nil, every file that has kept its path and size counts as unchanged.
func (o *Old) FindUnchanged(oldListing, newListing *tree.Listing, newContent io.ReaderAt) *Unchanged {
	u := &Unchanged{old: o, newContent: newContent}
	var oldOffset, newOffset int64
	for oldEntry, newEntry := range tree.Pairs(oldListing, newListing) {
		if oldEntry != nil && newEntry != nil && oldEntry.Size > 0 && oldEntry.Size == newEntry.Size {
			f := &keptFile{oldStart: oldOffset, newStart: newOffset, size: oldEntry.Size}
			u.files = append(u.files, f)
			u.regions = append(u.regions, region{segment.Span{Start: oldOffset, End: oldOffset + f.size}, f})
		}
		if oldEntry != nil {
			oldOffset += oldEntry.Size
		}
		if newEntry != nil {
			newOffset += newEntry.Size
		}
	}
	for _, s := range o.streams { // an outer stream comes before those in it
		if around := u.regionsAfter(s.Address); len(around) > 0 && around[0].Start <= s.Address && s.PlainSize > 0 {
			u.regions = append(u.regions, region{segment.Span{Start: s.PlainAddress, End: s.PlainEnd()}, around[0].file})
		}
	}
	return u
}

// regionsAfter returns the regions that end after an address.
func (u *Unchanged) regionsAfter(address int64) []region {
	return u.regions[sort.Search(len(u.regions), func(i int) bool { return u.regions[i].End > address }):]
}

// longestCompared bounds the reading: a larger file counts as unchanged if it starts the same.
const longestCompared = 1 << 20

// has reports whether a file is unchanged. A failure to read it is left to the main pass to report.
func (u *Unchanged) has(f *keptFile) bool {
	f.compared.Do(func() {
		size := min(f.size, longestCompared)
		old, newer := make([]byte, size), make([]byte, size)
		f.isUnchanged = u.newContent == nil || u.old.read(old, f.oldStart) != nil ||
			format.ReadAt(u.newContent, newer, f.newStart) != nil || bytes.Equal(old, newer)
	})
	return f.isUnchanged
}

// covers reports whether size bytes of the new version are known to lie in one unchanged file.
func (u *Unchanged) covers(offset int64, size int) bool {
	next := sort.Search(len(u.files), func(i int) bool { return u.files[i].newStart > offset })
	if next == 0 || u.newContent == nil {
		return false
	}
	f := u.files[next-1]
	return f.hasNewOffset(offset+int64(size)-1) && f.size <= longestCompared && u.has(f)
}

// A read is the part of an instruction that takes its bytes from one kept file.
type read struct {
	file     *keptFile
	from     int64
	at, size int // in the segment or piece
}

// readsOf yields the reads of a copy or mend with the given place.
func (u *Unchanged) readsOf(o op.Op, at int) iter.Seq[read] {
	return func(yield func(read) bool) {
		end := o.From + int64(o.Size)
		for _, r := range u.regionsAfter(o.From) {
			start := max(r.Start, o.From)
			if start >= end || !yield(read{file: r.file, from: start, at: at + int(start-o.From), size: int(min(r.End, end) - start)}) {
				return
			}
		}
	}
}

// isDependency reports whether a read in seg may make another file that changes. The receiver does not
// verify or keep what comes out for an unchanged file.
func (u *Unchanged) isDependency(r read, seg *segment.Segment) bool {
	offset := seg.Offset + int64(r.at)
	return !r.file.hasNewOffset(offset) && !u.covers(offset, r.size)
}
