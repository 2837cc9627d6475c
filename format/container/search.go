package container

import (
	"bytes"

	"rd/format/container/internal/pairs"
)

// A Mark is a place where compressed data seems to start.
type Mark struct {
	Offset int64
	// Format is the name of a [Kind].
	Format string
}

// CanOpen reports whether a scanner for the latest version of rd's format may find a stream at the mark.
func (m Mark) CanOpen() bool {
	_, ok := kindNamed(m.Format)
	return ok
}

func kindNamed(name string) (_ Kind, ok bool) {
	for kind := range Zstd + 1 {
		if kind.String() == name {
			return kind, true
		}
	}
	return 0, false
}

const zstdMagic = "\x28\xb5\x2f\xfd"

// firstBytes has the start of every header. No group's nibbles mix to a pair that is common in text or machine code.
// For that reason zlib's smaller windows are looked for only down to 8 KiB, and only at the default and higher levels.
var firstBytes = pairs.New(
	[]string{gzipMagic[:2]},
	[]string{zipMagic[:2]},
	[]string{xzMagic[:2]},
	[]string{zstdMagic[:2]},
	[]string{"\x78\x01"},
	[]string{"\x78\x5e"},
	[]string{"\x78\x9c", "\x78\xda"},
	[]string{"\x68\x81", "\x68\xde", "\x58\x85", "\x58\xc3"},
)

// headSize is the most that a search looks at, to judge one place.
const headSize = zlibProbeSize

// A searcher finds marks. The zero value is ready for use.
type searcher struct {
	probe zlibProbe
	// paidUntil keeps data that is full of false starts from costing much more than any other. Each failure
	// is paid for by some bytes of the input. While too many are owed, no start is tried.
	paidUntil int64
}

const (
	mostOwed  = 64 << 10
	probeCost = 256
)

// charge takes note of a failure at an offset.
func (s *searcher) charge(offset, cost int64) { s.paidUntil = max(s.paidUntil, offset) + cost }

// next returns the first mark in data, which starts at an offset. Unless data is all there is, it may
// instead return where it needs to see more, as a mark without a format. It returns false for neither.
func (s *searcher) next(data []byte, offset int64, isAll bool) (_ Mark, found bool) {
	for at := 0; ; at++ {
		at = max(at, int(min(s.paidUntil-mostOwed-offset, int64(len(data)))))
		distance := firstBytes.Index(data[at:])
		if distance < 0 {
			last := len(data) - 1
			return Mark{Offset: offset + int64(last)}, !isAll && last >= at && firstBytes.MayStart(data[last])
		}
		at += distance
		mark := Mark{Offset: offset + int64(at)}
		if !isAll && len(data)-at < headSize {
			return mark, true
		}
		if mark.Format = s.identify(data[at:], mark.Offset); mark.Format != "" {
			return mark, true
		}
	}
}

// identify returns the format that head starts, or "".
func (s *searcher) identify(head []byte, offset int64) string {
	switch {
	case IsGzip(head):
		return Gzip.String()
	case IsZip(head) && zipHeader(head).hasStream():
		return Zip.String()
	case isXZ(head):
		return XZ.String()
	case bytes.HasPrefix(head, []byte(zstdMagic)):
		return Zstd.String()
	case isZlibHeader(head):
		return s.identifyZlib(head, offset)
	}
	return ""
}

func (s *searcher) identifyZlib(head []byte, offset int64) string {
	if !mayBeZlib(head) {
		return ""
	}
	if !s.probe.passes(head) {
		s.charge(offset, probeCost)
		return ""
	}
	return Zlib.String()
}

// AppendMarks appends those in the first size bytes of data, which starts at an offset. They need
// not be in one member. A [Scanner] finds no stream where this has found no mark.
func AppendMarks(marks []Mark, data []byte, offset int64, size int) []Mark {
	const closest = 12 // no stream with its header is shorter
	var s searcher
	for at := 0; at < size; {
		mark, found := s.next(data[at:], offset+int64(at), true)
		if !found || mark.Offset >= offset+int64(size) {
			break
		}
		marks = append(marks, mark)
		at = int(mark.Offset-offset) + closest
	}
	return marks
}
