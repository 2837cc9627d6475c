// Package clone lets a new file share pages with old ones, and counts the space that it takes.
package clone

import (
	"io"
	"slices"

	"rd/deltafile/disk"
	"rd/deltafile/internal/mend"
	"rd/format"
)

// Shortest is the least that is cloned. Fewer pages are not worth the fragments.
const Shortest = 4 * disk.CloneUnit

// A Cloner lets a new file share the pages that it has in common with old ones.
type Cloner struct {
	Old io.ReaderAt
	// Locate returns the file that has an offset of Old, the offset in that, and how much of it is left.
	Locate func(offset int64) (source disk.Source, from, left int64)
	buffer []byte
}

// A Sink is a file that is written in order.
type Sink interface {
	io.Writer
	Clone(p []byte, source disk.Source, from int64) error
}

// Write writes p, which has the given offset in dst. Guess tells where in Old each of its bytes may be.
func (c *Cloner) Write(dst Sink, p []byte, offset int64, guess func(place int) int64) error {
	done := 0
	for pos := int(-offset & (disk.CloneUnit - 1)); pos+Shortest <= len(p); {
		oldOffset := guess(pos)
		size, err := c.equalPages(p[pos:], oldOffset)
		if err != nil {
			return err
		}
		if size < Shortest {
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

func (c *Cloner) clone(dst Sink, p []byte, oldOffset int64) error {
	source, from, _ := c.Locate(oldOffset)
	if err := dst.Clone(p, source, from); err != nil {
		return err
	}
	return format.ReadAt(c.Old, c.buffer[:1], oldOffset) // which fails if a folder's file has changed meanwhile
}

// equalPages returns how many of p's first bytes are whole pages of one old file.
func (c *Cloner) equalPages(p []byte, oldOffset int64) (size int, _ error) {
	_, from, left := c.Locate(oldOffset)
	if from%disk.CloneUnit != 0 {
		return 0, nil
	}
	p = p[:min(int64(len(p)), left)]
	for step := disk.CloneUnit; size < len(p); step *= 4 {
		next := p[size:min(size+step, len(p))]
		c.buffer = slices.Grow(c.buffer[:0], len(next))[:len(next)]
		if err := format.ReadAt(c.Old, c.buffer, oldOffset+int64(size)); err != nil {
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
