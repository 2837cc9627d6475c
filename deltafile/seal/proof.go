package seal

import (
	"context"
	"errors"
	"io"

	"rd/format"
	"rd/format/carrier"
	"rd/format/sums"
)

// A Proof shows that a trusted key has sealed a delta, and remembers enough to know that delta's bytes again.
type Proof struct {
	Seal
	blocks   []sums.Digest
	bodySize int64
	end      []byte // as a splitter has it
}

// Prove reads a delta that has been opened to its end, and checks its seal. It looks at nothing else
// but the checksums, which tell damage from an [ErrUnproven]. Unless keep is nil, it copies the delta there.
func Prove(ctx context.Context, delta *carrier.Reader, trust *Trust, keep io.Writer) (*Proof, error) {
	if err := delta.Expect(format.Delta); err != nil {
		return nil, err
	}
	if delta.Format == format.Rdiff {
		return nil, ErrRdiff
	}
	scanner := NewScanner(delta)
	var content io.Reader = scanner
	if keep != nil {
		content = io.TeeReader(scanner, keep)
	}
	if err := checkFrames(ctx, content); err != nil {
		return nil, err
	}
	found, err := scanner.Judge(trust)
	if err != nil {
		return nil, err
	}
	return &Proof{Seal: *found, blocks: scanner.hash.blocks, bodySize: scanner.hash.size, end: scanner.splitter.end}, nil
}

func checkFrames(ctx context.Context, delta io.Reader) error {
	frames, err := format.NewFrameReader(delta, format.Delta)
	if err != nil {
		return err
	}
	var buffer []byte
	for context.Cause(ctx) == nil {
		kind, payload, err := frames.Next(buffer)
		switch {
		case errors.Is(err, format.ErrTooNew): // the seal tells whether a newer rd wrote that frame
		case err != nil || kind == format.EndFrame:
			return err
		default:
			buffer = payload
		}
	}
	return context.Cause(ctx)
}

// Reader returns the delta that was proved, given a reader that starts it again. It passes on no
// byte before it has compared that, and fails with [ErrSwapped] if one differs.
func (p *Proof) Reader(again io.Reader) io.Reader { return &provedReader{proof: p, src: again} }

type provedReader struct {
	proof   *Proof
	src     io.Reader
	offset  int64 // of the next block
	block   []byte
	unread  []byte
	failure error
}

func (r *provedReader) Read(p []byte) (int, error) {
	if len(r.unread) == 0 && r.failure == nil {
		r.unread, r.failure = r.next()
	}
	if len(r.unread) == 0 {
		return 0, r.failure
	}
	n := copy(p, r.unread)
	r.unread = r.unread[n:]
	return n, nil
}

// next returns a block of the body, or after those the end with [io.EOF].
func (r *provedReader) next() (_ []byte, err error) {
	size := min(r.proof.bodySize-r.offset, blockSize)
	if size == 0 {
		return r.proof.end[crcSize:], io.EOF
	}
	if r.block, err = format.ReadUpTo(r.src, r.block[:0], int(size)); err != nil {
		return nil, err
	}
	if digestOf(sums.HashSegment(r.block, r.offset)) != r.proof.blocks[r.offset/blockSize] {
		return nil, ErrSwapped
	}
	r.offset += size
	return r.block, nil
}

// Tail gives package deltafile the proved summary, where it would otherwise look ahead in the file.
func (r *provedReader) Tail(n int) []byte { return r.proof.end[max(len(r.proof.end)-n, 0):] }
