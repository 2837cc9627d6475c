// Package segment cuts an input into the overlapping stretches that workers
// take, and finds the members in each. Segments lie at fixed offsets, so what
// is made of them depends on neither the number of threads nor the size of reads.
package segment

import (
	"io"
	"io/fs"
	"math"
	"math/bits"

	"rd/format/container"
	"rd/format/sums"
	"rd/format/tree"
)

// The sizes that a segment may have. Both are powers of two.
const (
	MinSize = 1 << 20
	MaxSize = 16 << 20
)

// SizeFor returns a segment size with enough blocks to fill the vector lanes.
func SizeFor(blockSize int) int {
	const minBlocks = 16
	size := 1 << bits.Len(uint(minBlocks*blockSize)) // the next power of two
	return min(max(size, MinSize), MaxSize)
}

// A Member is a stretch of the input that is cut into blocks from its own start.
type Member struct {
	Number     int
	Start, End int64 // End is [Unknown] if it is not in sight yet
}

// Unknown is the end of a member that reaches past the data read so far.
const Unknown = math.MaxInt64

// A Segment is one worker's share of the input.
type Segment struct {
	Offset  int64
	Size    int      // how much of Data is the segment's own
	Data    []byte   // goes on for two blocks and more, unless the input ends
	AtEnd   bool     // the input ends where Data does
	Members []Member // those that overlap the segment's own bytes
	Hash    sums.Subtree
	// IsBlank is set if Data is known to be all zeros, as most of a disk image is.
	IsBlank bool
	// Marks are where compressed data seems to start in the segment's own bytes. They are known only if it IsMarked.
	Marks    []container.Mark
	IsMarked bool

	ahead container.Ahead // for [Segment.ShowTo]
}

// End returns where the segment's own bytes end.
func (s *Segment) End() int64 { return s.Offset + int64(s.Size) }

// DataEnd returns where Data ends.
func (s *Segment) DataEnd() int64 { return s.Offset + int64(len(s.Data)) }

// Bytes returns size bytes of Data from an offset in the input.
func (s *Segment) Bytes(offset int64, size int) []byte {
	at := int(offset - s.Offset)
	return s.Data[at : at+size]
}

// CopyFrom makes s a copy of other that shares no memory with it.
func (s *Segment) CopyFrom(other *Segment) {
	buffers := *s
	*s = *other
	s.ahead = container.Ahead{}
	s.Data = append(buffers.Data[:0], other.Data...)
	s.Members = append(buffers.Members[:0], other.Members...)
	s.Marks = append(buffers.Marks[:0], other.Marks...)
}

// An Input is something to cut into segments.
type Input struct {
	Reader    io.Reader
	At        io.ReaderAt // if set, workers read from it for themselves, and Size is needed
	Holes     Holes       // may be nil
	Size      int64       // -1 if unknown
	Cuts      []int64     // where the members of a folder end
	IsTar     bool        // cut at the members of a tar, if there turn out to be any
	BlockSize int
	Hash      bool // compute Segment.Hash and the digest
	Mark      bool // find Segment.Marks
	// Open, unless it is 0, is a version of rd's format. The workers then decompress the marked streams that a scanner for it will open.
	Open int
}

// Holes is a reader that knows where it has nothing but zeros.
type Holes interface {
	// SkipHole moves past the next size bytes if they lie in a hole, and reports whether it has.
	SkipHole(size int) bool
}

// InputOf describes what is left in r, which is the stream of folder unless that is nil.
func InputOf(r io.Reader, folder *tree.Listing) (Input, error) {
	if folder != nil {
		in := Input{Reader: r, Size: folder.Size()}
		_, in.Cuts = folder.Members()
		in.At, _ = r.(io.ReaderAt) // opening files is slow enough to share out
		return in, folder.Validate()
	}
	holes, _ := r.(Holes)
	return Input{Reader: r, Holes: holes, Size: sizeLeft(r)}, nil
}

// sizeLeft is [SizeOf] less what has been read of r, if it tells.
func sizeLeft(r io.Reader) int64 {
	size := SizeOf(r)
	seeker, ok := r.(io.Seeker)
	if !ok || size <= 0 {
		return size
	}
	position, err := seeker.Seek(0, io.SeekCurrent)
	if err != nil {
		return size
	}
	return max(size-position, 0)
}

// SizeOf returns the length of source, or -1 if it does not tell. It asks the
// methods Size, as of a [bytes.Reader], and Stat, as of an [os.File].
func SizeOf[Source any](source Source) int64 {
	switch s := any(source).(type) {
	case interface{ Size() int64 }:
		return s.Size()
	case interface{ Stat() (fs.FileInfo, error) }:
		if info, err := s.Stat(); err == nil && info.Mode().IsRegular() {
			return info.Size()
		}
	}
	return -1
}
