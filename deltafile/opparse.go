package deltafile

import (
	"rd/deltafile/internal/op"
	"rd/format"
	"rd/format/container"
	"rd/format/deflate"
)

var errInstructions = format.Damagedf("its instructions do not add up")

// An opParser parses the instructions of one chunk, and checks each.
type opParser struct {
	ops     *format.Parser
	recipes *format.Parser // nil unless the chunk may have pieces
	oldSize int64          // as the delta declares it, or unknownSize
	old     *oldFile       // may be nil
	streams container.Streams

	cursors cursors
	count   int // of the instructions so far, at all depths
	copies  int // likewise
}

// next reads an instruction of the given depth, for which there are room bytes left.
func (p *opParser) next(depth, room int) (op.Op, error) {
	code := p.ops.Uint("an instruction", format.MaxSize)
	size := code >> kindBits
	if size == 0 || size > int64(room) || p.count == maxChunkOps {
		return op.Op{}, errInstructions
	}
	p.count++
	o := op.Op{Kind: op.Kind(code & (1<<kindBits - 1)), Size: int32(size)}
	cursor := &p.cursors[depth]
	offset := cursor.offset
	cursor.offset += size

	switch o.Kind {
	case op.Copy:
		cursor.shift += p.ops.Int()
		o.From = offset + cursor.shift
		p.copies++
		return o, p.checkCopy(o)
	case op.Repack:
		o.From = p.ops.Uint("a piece's size", format.MaxFrameSize)
		o.Piece = &op.Piece{}
		return o, p.parsePiece(o.Piece, depth+1)
	}
	return o, nil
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

// parsePiece reads a piece whose plain bytes have the given depth.
func (p *opParser) parsePiece(piece *op.Piece, depth int) error {
	if p.recipes == nil || depth > container.MaxDepth {
		return errInstructions
	}
	piece.Window = int(p.ops.Uint("a window's size", deflate.WindowSize))
	piece.Size = piece.Window + int(p.ops.Uint("a piece's size", int64(op.MaxPieceSize-piece.Window)))
	piece.Recipe = p.recipes.Raw(int(p.ops.Uint("a recipe's size", format.MaxFrameSize)))
	if err := p.recipes.Err(); err != nil {
		return err
	}
	for room := piece.Size; room > 0; {
		o, err := p.next(depth, room)
		if err != nil {
			return err
		}
		piece.Ops = append(piece.Ops, o)
		room -= int(o.Size)
	}
	return p.ops.Err()
}

// exceeds reports whether end lies past a size that is known.
func exceeds(end, size int64) bool { return size != unknownSize && end > size }
