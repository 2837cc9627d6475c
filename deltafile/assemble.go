package deltafile

import (
	"slices"

	"rd/deltafile/internal/mend"
	"rd/deltafile/internal/op"
	"rd/deltafile/internal/paged"
	"rd/format/container"
	"rd/format/stream"
)

// An assembler makes the bytes of one segment after another.
type assembler struct {
	old       *oldFile
	blueprint *blueprint
	literals  [literalStreams][]byte // those of the blueprint that are not yet used

	cache  *paged.Cache // of the old file itself; nil until it is needed
	mender mend.Mender
	packer stream.Builder                 // of deflate; nil until it is needed
	plain  [container.MaxDepth + 1][]byte // a buffer for the piece at each depth
	packed []byte
}

// assemble fills data, which has the size of b, but for the deferrals that it returns.
func (a *assembler) assemble(data []byte, b *blueprint, old *oldFile) ([]*deferral, error) {
	a.old = old
	a.blueprint = b
	a.literals = b.literals
	a.mender.Begin(b.fixes)
	deferrals, err := a.follow(data, b.ops, 0)
	if err == nil && a.mender.End() != nil {
		return nil, errInstructions
	}
	return deferrals, err
}

func (a *assembler) follow(data []byte, ops []op.Op, depth int) (deferrals []*deferral, err error) {
	// The copies come first, since reading them may overwrite the gaps between them.
	if err := a.readCopies(data, ops); err != nil {
		return nil, err
	}
	a.mender.Apply(data, ops)
	for at, o := range op.Placed(ops) {
		place := data[at:][:o.Size]
		switch {
		case o.Kind == op.Literal:
			stream := streamOf(o, a.blueprint.asideSize, depth)
			copy(place, a.literals[stream])
			a.literals[stream] = a.literals[stream][o.Size:]
		case o.Kind == op.Zeros:
			clear(place)
		case hasLink(o):
			d := &deferral{Op: o, place: place, plain: make([]byte, o.Piece.Size)}
			d.inner, err = a.follow(d.plain, o.Piece.Ops, depth+1)
			deferrals = append(deferrals, d)
		case o.Kind == op.Repack:
			err = a.repack(place, o, depth+1)
		}
		if err != nil {
			return nil, err
		}
	}
	return deferrals, nil
}

// hasLink reports whether an instruction takes any bytes from xz or zstd, at any depth.
func hasLink(o op.Op) bool {
	return o.Kind == op.Repack && (o.Piece.Link != nil || slices.ContainsFunc(o.Piece.Ops, hasLink))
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
	return a.old.unlessGap(a.old.readCopy(p, address, a.blueprint.streams))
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
	_, err := a.follow(a.plain[depth], piece.Ops, depth)
	if err != nil {
		return err
	}
	if a.packer == nil {
		a.packer = stream.Deflate.NewBuilder(stream.Resources{})
	}
	a.packed, err = deflateInto(place, o, a.plain[depth], a.packer, a.packed, a.blueprint)
	return a.old.unlessGap(err)
}

// deflateInto compresses the plain bytes of o's piece into a buffer, which it returns, and copies o's share into place.
func deflateInto(place []byte, o op.Op, plain []byte, builder stream.Builder, buffer []byte, b *blueprint) ([]byte, error) {
	packed, err := builder.Build(buffer[:0], o.Piece.Recipe, plain, o.Piece.Window)
	switch {
	case err == nil && int64(len(packed)) >= o.From+int64(o.Size):
		copy(place, packed[o.From:])
		return packed, nil
	case hasKind(o.Piece.Ops, op.Kind.ReadsOld) || hasLink(o):
		return buffer, mismatchOf(b)
	}
	return buffer, cannotRebuild(b.offset)
}
