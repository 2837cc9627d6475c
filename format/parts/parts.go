// Package parts splits a stream into numbered files of a limited size.
//
// A part carries the same label at both ends, so that parity inside the stream
// can still do its work when one end of a part is lost.
package parts

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"strconv"
	"strings"

	"rd/format"
)

const (
	// LabelSize is the length of a label. A part's share of the stream follows the first.
	LabelSize = 54
	// MinSize is the smallest size that parts can be limited to.
	MinSize = 256
	// MaxCount is the most parts in a set.
	MaxCount = 9999
)

// A Set is what all the parts of one stream have in common.
type Set struct {
	ID       [16]byte // the start of the stream's BLAKE3 digest
	Size     int64    // of the stream
	Capacity int64    // how much of it every part but the last holds
}

// Count returns the number of parts.
func (s Set) Count() int { return int(min(max(s.Size-1, 0)/s.Capacity, MaxCount)) + 1 }

// Share returns how much of the stream part n holds. Parts count from 1.
func (s Set) Share(n int) int64 { return min(s.Capacity, s.Size-int64(n-1)*s.Capacity) }

// FileSize returns the length of part n.
func (s Set) FileSize(n int) int64 { return s.Share(n) + 2*LabelSize }

// A Label says what a part is.
type Label struct {
	Set
	Number   int
	checksum uint32 // of the part's share
}

func (l Label) encode() []byte {
	b := append(format.Part.AppendPreamble(nil), l.ID[:]...)
	b = binary.LittleEndian.AppendUint64(b, uint64(l.Size))
	b = binary.LittleEndian.AppendUint64(b, uint64(l.Capacity))
	b = binary.LittleEndian.AppendUint32(b, uint32(l.Number))
	b = binary.LittleEndian.AppendUint32(b, l.checksum)
	return binary.LittleEndian.AppendUint32(b, format.Checksum(0, b))
}

func readLabelAt(r io.ReaderAt, offset int64) (l Label, ok bool) {
	b := make([]byte, LabelSize)
	if offset < 0 || format.ReadAt(r, b, offset) != nil {
		return l, false
	}
	f := b[format.PreambleSize+copy(l.ID[:], b[format.PreambleSize:]):]
	l.Size, l.Capacity = int64(binary.LittleEndian.Uint64(f)), int64(binary.LittleEndian.Uint64(f[8:]))
	l.Number, l.checksum = int(binary.LittleEndian.Uint32(f[16:])), binary.LittleEndian.Uint32(f[20:])
	return l, bytes.Equal(b, l.encode()) && l.Size >= 0 && l.Size <= format.MaxSize &&
		l.Capacity > 0 && l.Capacity <= format.MaxSize && l.Number >= 1 && l.Number <= l.Count() && l.Count() <= MaxCount
}

// ReadLabel returns the label of a file of the given size, from either end.
func ReadLabel(r io.ReaderAt, size int64) (Label, bool) {
	if l, ok := readLabelAt(r, 0); ok {
		return l, true
	}
	l, ok := readLabelAt(r, size-LabelSize)
	return l, ok && l.FileSize(l.Number) == size
}

// CheckEnds returns an error unless the file has the length and both the labels
// that l calls for.
func (l Label) CheckEnds(r io.ReaderAt, size int64) error {
	if size < l.FileSize(l.Number) {
		return format.TruncatedAt(size)
	}
	for _, offset := range []int64{0, size - LabelSize} {
		if found, ok := readLabelAt(r, offset); !ok || found != l || size != l.FileSize(l.Number) {
			return format.Damagedf("bad label at byte %d", offset)
		}
	}
	return nil
}

// CheckShare reads the part's share of the stream and tests its checksum.
func (l Label) CheckShare(r io.ReaderAt) error {
	var sum uint32
	buf := make([]byte, 256<<10)
	for at, size := int64(0), l.Share(l.Number); at < size; at += int64(len(buf)) {
		buf = buf[:min(int64(len(buf)), size-at)]
		if err := format.ReadAt(r, buf, LabelSize+at); err != nil {
			return err
		}
		sum = format.Checksum(sum, buf)
	}
	if sum != l.checksum {
		return format.Damagedf("its content fails its checksum")
	}
	return nil
}

// Name returns the name of part n of the set called base.
func Name(base string, n int) string { return fmt.Sprintf("%s.%03d", base, n) }

// SplitName is the inverse of [Name]. For any other name, n is 0.
func SplitName(name string) (base string, n int) {
	if dot := strings.LastIndexByte(name, '.'); dot > 0 {
		if n, _ := strconv.Atoi(name[dot+1:]); n > 0 && n <= MaxCount && Name(name[:dot], n) == name {
			return name[:dot], n
		}
	}
	return name, 0
}
