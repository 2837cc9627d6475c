package parts

import (
	"bytes"
	"encoding/binary"
	"io"

	"rd/format"
)

// A Label says what a part is.
type Label struct {
	Set
	Number   int
	checksum uint32 // of the part's share
}

// Where the fields of a label start, after the preamble.
const (
	idAt            = format.PreambleSize
	sizeAt          = idAt + len(Set{}.ID)
	capacityAt      = sizeAt + 8
	numberAt        = capacityAt + 8
	shareChecksumAt = numberAt + 4
	labelChecksumAt = shareChecksumAt + 4
)

func (l Label) encode() []byte {
	b := make([]byte, LabelSize)
	copy(b, format.Part.AppendPreamble(nil))
	copy(b[idAt:], l.ID[:])
	binary.LittleEndian.PutUint64(b[sizeAt:], uint64(l.Size))
	binary.LittleEndian.PutUint64(b[capacityAt:], uint64(l.Capacity))
	binary.LittleEndian.PutUint32(b[numberAt:], uint32(l.Number))
	binary.LittleEndian.PutUint32(b[shareChecksumAt:], l.checksum)
	binary.LittleEndian.PutUint32(b[labelChecksumAt:], format.Checksum(0, b[:labelChecksumAt]))
	return b
}

// parseLabel returns the fields in b, and reports whether they make a sound label.
func parseLabel(b []byte) (Label, bool) {
	var l Label
	copy(l.ID[:], b[idAt:])
	l.Size = int64(binary.LittleEndian.Uint64(b[sizeAt:]))
	l.Capacity = int64(binary.LittleEndian.Uint64(b[capacityAt:]))
	l.Number = int(binary.LittleEndian.Uint32(b[numberAt:]))
	l.checksum = binary.LittleEndian.Uint32(b[shareChecksumAt:])
	// Encoding it again tests the preamble and the label's own checksum.
	return l, bytes.Equal(b, l.encode()) && l.possible()
}

func (l Label) possible() bool {
	switch {
	case l.Size < 0 || l.Size > format.MaxSize:
		return false
	case l.Capacity <= 0 || l.Capacity > format.MaxSize:
		return false
	case l.Number < 1 || l.Number > l.Count():
		return false
	}
	return l.Count() <= MaxCount
}

func readLabelAt(r io.ReaderAt, offset int64) (Label, bool) {
	if offset < 0 {
		return Label{}, false
	}
	b := make([]byte, LabelSize)
	if err := format.ReadAt(r, b, offset); err != nil {
		return Label{}, false
	}
	return parseLabel(b)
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
	wantSize := l.FileSize(l.Number)
	if size < wantSize {
		return format.TruncatedAt(size)
	}
	if size > wantSize {
		return format.Damagedf("extra data follows its end at byte %d", wantSize)
	}
	for _, offset := range []int64{0, size - LabelSize} {
		found, ok := readLabelAt(r, offset)
		if !ok || found != l {
			return format.Damagedf("bad label at byte %d", offset)
		}
	}
	return nil
}

// CheckShare reads the part's share of the stream and tests its checksum.
func (l Label) CheckShare(r io.ReaderAt) error {
	const bufferSize = 256 << 10
	buf := make([]byte, bufferSize)
	size := l.Share(l.Number)
	var sum uint32
	for at := int64(0); at < size; at += bufferSize {
		piece := buf[:min(bufferSize, size-at)]
		if err := format.ReadAt(r, piece, LabelSize+at); err != nil {
			return err
		}
		sum = format.Checksum(sum, piece)
	}
	return l.CheckSum(sum)
}

// CheckSum returns an error unless sum is the [format.Checksum] of the part's share.
func (l Label) CheckSum(sum uint32) error {
	if sum != l.checksum {
		return format.Damagedf("its content fails its checksum")
	}
	return nil
}
