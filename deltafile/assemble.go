package deltafile

import (
	"errors"

	"rd/deltafile/internal/op"
	"rd/format/container"
	"rd/format/deflate"
)

// errRecipe means that a piece's plain bytes could not be packed as its recipe says.
var errRecipe = errors.New("deltafile: a recipe does not fit")

// An assembler makes the bytes of one segment after another.
type assembler struct {
	old       *oldFile
	blueprint *blueprint
	literals  [literalStreams][]byte // those of the blueprint that are not yet used

	packer deflate.Builder
	plain  [container.MaxDepth + 1][]byte // a buffer for the piece at each depth
	packed []byte
}

// assemble fills data, which has the size of b.
func (a *assembler) assemble(data []byte, b *blueprint, old *oldFile) error {
	a.old = old
	a.blueprint = b
	a.literals = b.literals
	return a.follow(data, b.ops, 0)
}

func (a *assembler) follow(data []byte, ops []op.Op, depth int) error {
	// The copies come first, since reading them may overwrite the gaps between them.
	if err := a.readCopies(data, ops); err != nil {
		return err
	}
	for at, o := range op.Placed(ops) {
		place := data[at:][:o.Size]
		switch o.Kind {
		case op.Literal:
			stream := streamOf(o, a.blueprint.asideSize, depth)
			copy(place, a.literals[stream])
			a.literals[stream] = a.literals[stream][o.Size:]
		case op.Zeros:
			clear(place)
		case op.Repack:
			if err := a.repack(place, o, depth+1); err != nil {
				return err
			}
		}
	}
	return nil
}

// readCopies reads the copies into place. Those from the file itself with one shift
// and only small gaps between them are read at once, gaps and all.
func (a *assembler) readCopies(data []byte, ops []op.Op) error {
	const smallGap = 16 << 10 // cheaper to read than another system call
	var start, end int        // of what is yet to be read
	var from int64
	for at, o := range op.Placed(ops) {
		if o.Kind != op.Copy {
			continue
		}
		sameShift := o.From-int64(at) == from-int64(start)
		if start == end || !sameShift || at-end > smallGap || !a.old.content.IsInFile(o.From+int64(o.Size)) {
			if err := a.old.readCopy(data[start:end], from, a.blueprint.streams); err != nil {
				return err
			}
			start = at
			from = o.From
		}
		end = at + int(o.Size)
	}
	return a.old.readCopy(data[start:end], from, a.blueprint.streams)
}

// repack makes the plain bytes of o's piece, which have the given depth, and packs them into place.
func (a *assembler) repack(place []byte, o op.Op, depth int) error {
	piece := o.Piece
	a.plain[depth] = resize(a.plain[depth][:0], piece.Size)
	if err := a.follow(a.plain[depth], piece.Ops, depth); err != nil {
		return err
	}
	packed, err := a.packer.Build(a.packed[:0], piece.Recipe, a.plain[depth], piece.Window)
	if err != nil || int64(len(packed)) < o.From+int64(o.Size) {
		return errRecipe
	}
	a.packed = packed
	copy(place, packed[o.From:])
	return nil
}
