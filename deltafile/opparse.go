package deltafile

import (
	"rd/deltafile/internal/op"
	"rd/format"
	"rd/format/container"
	"rd/format/segment"
)

var errInstructions = format.Damagedf("its instructions do not add up")

// An opReader reads the instructions of one chunk, in the way of its kind of frame.
type opReader interface {
	hasMore() bool
	// next reads an instruction that makes the bytes of a depth from offset on. The piece of
	// a repacking is without its instructions, which come next.
	next(depth int, offset int64) (op.Op, error)
	// fixCount reads that of a segment which has mends, after its instructions.
	fixCount() int
	// finish returns an error unless all has been read, and was valid.
	finish() error
}

// An opParser parses the instructions of one chunk, and checks each.
type opParser struct {
	opReader
	oldSize   int64    // as the delta declares it, or unknownSize
	old       *oldFile // may be nil
	streams   container.Streams
	originals segment.Spans

	offsets [container.MaxDepth + 1]int64 // as for a [chunkDraft]
	// These count the instructions so far, at all depths.
	count, oldReads, mends int
	// deferred counts the bytes of the current segment's pieces that are held until their links are made.
	deferred int
}

// parse reads an instruction of the given depth, for which there are room bytes left.
func (p *opParser) parse(depth, room int) (op.Op, error) {
	o, err := p.next(depth, p.offsets[depth])
	if err != nil {
		return o, err
	}
	if int(o.Size) > room || p.count == maxChunkOps {
		return o, errInstructions
	}
	p.count++
	p.offsets[depth] += int64(o.Size)
	if o.Kind.IsMend() {
		p.mends++
	}
	switch {
	case o.Kind.ReadsOld():
		p.oldReads++
		return o, p.checkCopy(o)
	case o.Kind == op.Repack:
		return o, p.parsePiece(o, depth+1)
	case o.Kind == op.Repeat && (depth > 0 || !p.canRepeat(o)):
		return o, format.Damagedf("it repeats what it has not kept")
	}
	return o, nil
}

// canRepeat reports whether the latest instruction takes its bytes from an original before it.
func (p *opParser) canRepeat(o op.Op) bool {
	size := int64(o.Size)
	start := p.offsets[0] - size
	return o.From >= 0 && o.From <= start-size && p.originals.SizeWithin(o.From, o.From+size) == size
}

var errCopy = format.Damagedf("it copies from outside the old file")

func (p *opParser) checkCopy(o op.Op) error {
	if o.From < 0 || o.From > format.MaxSize {
		return errCopy
	}
	end := o.From + int64(o.Size)
	switch {
	case exceeds(end, p.oldSize) && len(p.streams.Unpacking(end-1, end)) == 0:
		return errCopy
	case exceeds(end, p.oldSize), p.old == nil:
		return nil
	}
	return p.old.checkCopy(end)
}

// parsePiece reads the piece of o, whose plain bytes have the given depth.
func (p *opParser) parsePiece(o op.Op, depth int) error {
	piece := o.Piece
	if depth > container.MaxDepth {
		return errInstructions
	}
	for room := piece.Size; room > 0; {
		inner, err := p.parse(depth, room)
		if err != nil {
			return err
		}
		piece.Ops = append(piece.Ops, inner)
		room -= int(inner.Size)
	}
	if !hasLink(o) || piece.IsBorrowed() {
		return nil
	}
	return p.checkDeferred(piece)
}

// maxDeferred bounds the memory of a segment that has links.
const maxDeferred = 128 << 20

// checkDeferred checks a piece that has a link, or has one in it.
func (p *opParser) checkDeferred(piece *op.Piece) error {
	p.deferred += piece.Size
	if piece.Link != nil {
		p.deferred += piece.Link.Size
		p.oldReads++ // as the links before it may have
		for _, copied := range piece.Link.Lead {
			if err := p.checkCopy(copied); err != nil {
				return err
			}
		}
	}
	return format.CheckLimit("the size of a segment's pieces", p.deferred, maxDeferred)
}

// exceeds reports whether end lies past a size that is known.
func exceeds(end, size int64) bool { return size != unknownSize && end > size }
