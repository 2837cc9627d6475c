package deltafile

import (
	"errors"

	"rd/deltafile/internal/mend"
	"rd/deltafile/internal/op"
	"rd/deltafile/internal/paged"
	"rd/format/container"
	"rd/format/deflate"
)

// An assembler makes the bytes of one segment after another.
type assembler struct {
	old       *oldFile
	blueprint *blueprint
	literals  [literalStreams][]byte // those of the blueprint that are not yet used

	// leavesGaps goes on past what cannot be made of the old version, since that may yet be supplied.
	leavesGaps bool

	cache  *paged.Cache // of the old file itself; nil until it is needed
	mender mend.Mender
	packer deflate.Builder
	plain  [container.MaxDepth + 1][]byte // a buffer for the piece at each depth
	packed []byte
}

// assemble fills data, which has the size of b.
func (a *assembler) assemble(data []byte, b *blueprint, old *oldFile) error {
	a.old = old
	a.blueprint = b
	a.literals = b.literals
	a.mender.Begin(b.fixes)
	if err := a.follow(data, b.ops, 0); err != nil {
		return err
	}
	if a.mender.End() != nil {
		return errInstructions
	}
	return nil
}

func (a *assembler) follow(data []byte, ops []op.Op, depth int) error {
	// The copies come first, since reading them may overwrite the gaps between them.
	if err := a.readCopies(data, ops); err != nil {
		return err
	}
	a.mender.Apply(data, ops)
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

// readCopies reads the old bytes of copies and mends into place. Those from the file itself
// with one shift and only small gaps between them are read at once, gaps and all.
func (a *assembler) readCopies(data []byte, ops []op.Op) error {
	const smallGap = 16 << 10 // cheaper to read than another system call
	var start, end int        // of what is yet to be read
	var from int64
	read := a.readDirectly
	if len(ops) >= crowd {
		read = a.readThroughCache
	}
	for at, o := range op.Placed(ops) {
		if !o.Kind.ReadsOld() {
			continue
		}
		sameShift := o.From-int64(at) == from-int64(start)
		if start == end || !sameShift || at-end > smallGap || !a.old.content.IsInFile(o.From+int64(o.Size)) {
			if err := read(data[start:end], from); err != nil {
				return err
			}
			start = at
			from = o.From
		}
		end = at + int(o.Size)
	}
	return read(data[start:end], from)
}

func (a *assembler) readDirectly(p []byte, address int64) error {
	return a.unlessGap(a.old.readCopy(p, address, a.blueprint.streams))
}

func (a *assembler) unlessGap(err error) error {
	if _, isMismatch := errors.AsType[*mismatch](err); isMismatch && (a.leavesGaps || a.old.mayDiffer) {
		return nil
	}
	return err
}

// crowd is a number of instructions of which many must be short, and come from the same pages.
const crowd = 64

func (a *assembler) readThroughCache(p []byte, address int64) error {
	const cacheSize = 1 << 20
	isShort := 0 < len(p) && len(p) < paged.PageSize/2
	if !isShort || address+int64(len(p)) > a.old.want.Size {
		return a.readDirectly(p, address)
	}
	if a.cache == nil {
		a.cache = paged.New(a.old.read, a.old.want.Size, cacheSize)
	}
	copy(p, a.cache.Bytes(address, len(p)))
	return a.cache.Err()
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
		return a.unlessGap(a.misfit(piece))
	}
	a.packed = packed
	copy(place, packed[o.From:])
	return nil
}

// misfit returns the error for a piece that could not be compressed as its recipe says.
func (a *assembler) misfit(piece *op.Piece) error {
	if hasKind(piece.Ops, op.Kind.ReadsOld) {
		return mismatchOf(a.blueprint)
	}
	return cannotRebuild(a.blueprint.offset)
}
