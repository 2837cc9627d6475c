package content

import (
	"context"
	"io"
	"sync"

	"rd/deltafile"
	"rd/format"
	"rd/format/pipeline"
	"rd/format/sums"
)

const (
	pieceSize = 1 << 20
	// A piece is loaded once this much of it has been asked for. Less is likely to be for copies
	// from afar, and the piece would have to be read again when its turn comes.
	enoughAsked = 48 << 10
)

// A Digester is a stream that works out its own digest from the reads that a delta makes of it
// anyway, so that the old version is read once and not twice. It is safe for concurrent use.
type Digester struct {
	stream *Stream
	// These have an element for each piece, which the slot for that piece guards.
	hashes []*sums.Subtree
	asked  []int32
	slots  []slot
}

// A slot keeps the piece that was last loaded into it, since the next read is likely to want the rest.
type slot struct {
	mu    sync.Mutex
	piece int64
	data  []byte // empty if it has none
}

// NewDigester returns the digester of a stream that so many threads read.
func NewDigester(stream *Stream, threads int) *Digester {
	pieces := (stream.Size() + pieceSize - 1) / pieceSize
	return &Digester{
		stream: stream,
		hashes: make([]*sums.Subtree, pieces),
		asked:  make([]int32, pieces),
		slots:  make([]slot, 4+2*pipeline.Threads(threads)),
	}
}

// Size returns the stream's length.
func (d *Digester) Size() int64 { return d.stream.Size() }

func (d *Digester) ReadAt(p []byte, offset int64) (done int, _ error) {
	for done < len(p) {
		at := offset + int64(done)
		if at >= d.Size() {
			return done, io.EOF
		}
		size := int(min(int64(len(p)-done), pieceSize-at%pieceSize, d.Size()-at))
		if err := d.readInPiece(p[done:done+size], at, len(p)); err != nil {
			return done, err
		}
		done += size
	}
	return done, nil
}

func (d *Digester) readInPiece(p []byte, offset int64, asked int) error {
	piece := offset / pieceSize
	s := &d.slots[piece%int64(len(d.slots))]
	s.mu.Lock()
	defer s.mu.Unlock()
	d.asked[piece] = int32(min(int(d.asked[piece])+asked, enoughAsked))
	if d.asked[piece] == enoughAsked && d.hashes[piece] == nil {
		if err := d.load(s, piece); err != nil {
			return err
		}
	}
	if len(s.data) == 0 || s.piece != piece {
		return format.ReadAt(d.stream, p, offset)
	}
	copy(p, s.data[offset%pieceSize:])
	return nil
}

func (d *Digester) load(s *slot, piece int64) error {
	if s.data == nil {
		s.data = make([]byte, min(pieceSize, d.Size()))
	}
	offset := piece * pieceSize
	data := s.data[:min(pieceSize, d.Size()-offset)]
	s.data = s.data[:0]
	if err := format.ReadAt(d.stream, data, offset); err != nil {
		return err
	}
	s.piece = piece
	s.data = data
	d.hashes[piece] = new(sums.HashSegment(data, offset))
	return nil
}

// CheckOld reads the pieces that are left, and returns an error unless the stream is a delta's old version.
func (d *Digester) CheckOld(ctx context.Context, delta *deltafile.Delta) error {
	var left []int64
	for piece, hash := range d.hashes {
		if hash == nil {
			left = append(left, int64(piece))
		}
	}
	err := pipeline.Each(delta.Threads, left, func(piece *int64) error {
		if err := context.Cause(ctx); err != nil {
			return err
		}
		return d.readInPiece(nil, *piece*pieceSize, enoughAsked)
	})
	if err != nil {
		return err
	}
	var digester sums.Digester
	for _, hash := range d.hashes {
		digester.Add(*hash)
	}
	if digest := delta.Old.Folder.Digest(digester.Digest()); digest != delta.Old.Digest {
		return &deltafile.WrongOldError{Want: delta.Old, Size: d.Size(), Digest: digest}
	}
	return nil
}
