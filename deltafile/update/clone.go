package update

import (
	"io"
	"slices"
	"sort"

	"rd/deltafile"
	"rd/deltafile/disk"
	"rd/deltafile/internal/mend"
	"rd/format"
)

// A tracer is an output that wants to know where its next bytes come from.
type tracer interface{ trace([]deltafile.Extent) }

// extents are those of the bytes being written.
type extents []deltafile.Extent

// copiedFrom returns where in the old version a stretch of the new one is, if it is all one plain copy.
func (list extents) copiedFrom(offset, size int64) (from int64, isCopy bool) {
	i := sort.Search(len(list), func(i int) bool { return list[i].Offset+list[i].Size > offset })
	if i == len(list) {
		return 0, false
	}
	e := list[i]
	return e.From + offset - e.Offset, e.IsExact && e.Offset <= offset && offset+size <= e.Offset+e.Size
}

// shiftHints tell where in the old version the bytes from some offset of the new one may be.
type shiftHints struct {
	extents extents
	offset  int64
}

func (list extents) from(offset int64) shiftHints { return shiftHints{extents: list, offset: offset} }

// oldOffset returns that for a place among those bytes, by the extent there or else the next, or -1.
func (h shiftHints) oldOffset(place int) int64 {
	if len(h.extents) == 0 {
		return -1
	}
	offset := h.offset + int64(place)
	i := sort.Search(len(h.extents)-1, func(i int) bool { return h.extents[i].Offset+h.extents[i].Size > offset })
	return h.extents[i].From + offset - h.extents[i].Offset
}

// A cloner lets a new file share the pages that it has in common with old ones.
type cloner struct {
	old io.ReaderAt
	// locate returns the file that has an offset of old, the offset in that, and how much of it is left.
	locate func(offset int64) (source disk.Source, from, left int64)
	buffer []byte
}

// A cloneSink is a file that is written in order.
type cloneSink interface {
	io.Writer
	Clone(p []byte, source disk.Source, from int64) error
}

// write writes p, which has the given offset in dst.
func (c *cloner) write(dst cloneSink, p []byte, offset int64, hints shiftHints) error {
	const shortest = 4 * disk.CloneUnit // fewer pages are not worth the fragments
	done := 0
	for pos := int(-offset & (disk.CloneUnit - 1)); pos+shortest <= len(p); {
		oldOffset := hints.oldOffset(pos)
		size, err := c.equalPages(p[pos:], oldOffset)
		if err != nil {
			return err
		}
		if size < shortest {
			pos += size + disk.CloneUnit
			continue
		}
		if _, err := dst.Write(p[done:pos]); err != nil {
			return err
		}
		if err := c.clone(dst, p[pos:pos+size], oldOffset); err != nil {
			return err
		}
		pos += size
		done = pos
	}
	_, err := dst.Write(p[done:])
	return err
}

func (c *cloner) clone(dst cloneSink, p []byte, oldOffset int64) error {
	source, from, _ := c.locate(oldOffset)
	if err := dst.Clone(p, source, from); err != nil {
		return err
	}
	return format.ReadAt(c.old, c.buffer[:1], oldOffset) // which fails if a folder's file has changed meanwhile
}

// equalPages returns how many of p's first bytes are whole pages of one old file.
func (c *cloner) equalPages(p []byte, oldOffset int64) (size int, _ error) {
	_, from, left := c.locate(oldOffset)
	if from%disk.CloneUnit != 0 {
		return 0, nil
	}
	p = p[:min(int64(len(p)), left)]
	for step := disk.CloneUnit; size < len(p); step *= 4 {
		next := p[size:min(size+step, len(p))]
		c.buffer = slices.Grow(c.buffer[:0], len(next))[:len(next)]
		if err := format.ReadAt(c.old, c.buffer, oldOffset+int64(size)); err != nil {
			return 0, err
		}
		equal := mend.CommonPrefix(next, c.buffer)
		size += equal
		if equal < len(next) {
			break
		}
	}
	return size / disk.CloneUnit * disk.CloneUnit, nil
}

// clonerTo returns nil unless files on a medium can share the folder's blocks.
func (f *oldFolder) clonerTo(medium disk.Medium) *cloner {
	content, err := f.asOld()
	if err != nil || !f.dir.CanCloneTo(medium) {
		return nil
	}
	signed := membersOf(f.signed)
	return &cloner{old: content, locate: func(offset int64) (disk.Source, int64, int64) {
		file, from := signed.at(offset)
		if file == nil || f.ignored[file.Path] {
			return disk.Source{}, 0, 0
		}
		return f.dir.Source(file.Path), from, file.Size - from
	}}
}

// clonerTo is the same for a file.
func (f *oldFile) clonerTo(medium disk.Medium) *cloner {
	source, ok := f.in.old.Source(medium)
	if !ok {
		return nil
	}
	return &cloner{old: f.content, locate: func(offset int64) (disk.Source, int64, int64) {
		if offset < 0 {
			return source, 0, 0
		}
		return source, offset, max(f.in.old.Size()-offset, 0)
	}}
}

// A clonedFile is the output for a file that can share the old one's blocks. Only writing it, or
// counting it, shows how much room it needs.
type clonedFile struct {
	cloner  *cloner
	sink    countedSink
	extents extents
}

func (f *clonedFile) trace(next []deltafile.Extent) { f.extents = next }

func (f *clonedFile) Write(p []byte) (int, error) {
	offset := f.sink.written
	return len(p), f.cloner.write(&f.sink, p, offset, f.extents.from(offset))
}

// A countedSink keeps account of a file, and writes it for as long as there is room.
type countedSink struct {
	out     cloneSink // nil if it only keeps account
	room    *disk.Room
	written int64
}

func (s *countedSink) isWriting() bool { return s.out != nil && s.room.Check(disk.Space{}) == nil }

func (s *countedSink) Write(p []byte) (int, error) {
	s.room.AddContent(p, s.written)
	s.written += int64(len(p))
	if !s.isWriting() {
		return len(p), nil
	}
	return s.out.Write(p)
}

func (s *countedSink) Clone(p []byte, source disk.Source, from int64) error {
	s.room.AddClone()
	s.written += int64(len(p))
	if !s.isWriting() {
		return nil
	}
	return s.out.Clone(p, source, from)
}
