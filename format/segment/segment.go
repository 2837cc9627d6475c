// Package segment cuts an input into the overlapping stretches that workers
// take, and finds the members in each. Segments lie at fixed offsets, so what
// is made of them depends on neither the number of threads nor the size of reads.
package segment

import (
	"context"
	"io"
	"io/fs"
	"math"
	"math/bits"

	"rd/format/pipeline"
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
	return min(max(1<<bits.Len(uint(16*blockSize)), MinSize), MaxSize)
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

// An Input is something to cut into segments.
type Input struct {
	Reader    io.Reader
	At        io.ReaderAt // if set, workers read from it for themselves, and Size is needed
	Size      int64       // -1 if unknown
	Cuts      []int64     // where the members of a folder end
	IsTar     bool        // cut at the members of a tar, if there turn out to be any
	BlockSize int
	Hash      bool // compute Segment.Hash and the digest
}

// InputOf describes what is left in r, which is the stream of folder unless that is nil.
func InputOf(r io.Reader, folder *tree.Listing) (Input, error) {
	if folder != nil {
		in := Input{Reader: r, Size: folder.Size()}
		_, in.Cuts = folder.Members()
		in.At, _ = r.(io.ReaderAt) // opening files is slow enough to share out
		return in, folder.Validate()
	}
	in := Input{Reader: r, Size: SizeOf(r)}
	if seeker, ok := r.(io.Seeker); ok && in.Size > 0 {
		if at, err := seeker.Seek(0, io.SeekCurrent); err == nil {
			in.Size = max(in.Size-at, 0)
		}
	}
	return in, nil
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

// Process calls work for many segments at once, and then finish for each in
// order. Each segment in flight has its own State, which is reused. Process
// returns the input's size and digest.
func Process[State any](ctx context.Context, threads int, in Input, work func(*Segment, *State), finish func(*Segment, *State) error) (int64, sums.Digest, error) {
	type job struct {
		Segment
		state State
	}
	r := newReader(in)
	var digester sums.Digester
	stage := pipeline.Start(ctx, threads, 2, func(j *job, _ int) error {
		if err := r.load(&j.Segment); err != nil {
			return err
		}
		if in.Hash {
			j.Hash = sums.HashSegment(j.Data[:j.Size], j.Offset)
		}
		work(&j.Segment, &j.state)
		return nil
	}, func(j *job) error {
		digester.Add(j.Hash)
		return finish(&j.Segment, &j.state)
	})
	for {
		j, err := stage.Next()
		if err == nil {
			err = r.next(&j.Segment)
		}
		if err != nil || j.Size == 0 {
			err = stage.Wait(err)
			return r.offset, digester.Digest(), err
		}
		stage.Submit(j)
	}
}
