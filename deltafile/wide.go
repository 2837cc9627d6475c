package deltafile

import (
	"math/bits"

	"rd/deltafile/internal/op"
	"rd/format"
	"rd/format/container"
	"rd/format/segment"
	"rd/format/stream"
)

// A wide chunk has every kind of instruction, and a stream for each kind of number, since
// like compresses best with like.

// A step is the byte that an instruction starts with. Above its kind it says which recent
// copy an old address counts from, and how.
const (
	wideKindBits = 3
	recentBits   = 4
	sameShift    = 1 << (wideKindBits + recentBits) // and no distance follows
)

// A recentCopy is an instruction that read the old version not long ago.
type recentCopy struct {
	shift int64
	end   int64 // of its old bytes
}

// recentCopies are those of one depth, the latest first.
type recentCopies [1 << recentBits]recentCopy

// add adds an instruction whose address was given as a distance from recent copy n. One that
// it carries on is of no more use, and makes room. Or else the oldest does.
func (r *recentCopies) add(o op.Op, offset int64, n int, distance int64) {
	if distance != 0 {
		n = len(r) - 1
	}
	copy(r[1:n+1], r[:n])
	r[0] = recentCopy{shift: o.From - offset, end: o.From + int64(o.Size)}
}

// nearest returns the cheapest way to give an address: the upper bits of a step, and a distance.
func (r *recentCopies) nearest(address, offset int64) (step byte, distance int64) {
	const costOfEarlier = 3 // bits
	lowestCost := 1 << 10
	for n, recent := range r {
		if offset+recent.shift == address {
			return sameShift | byte(n)<<wideKindBits, 0
		}
		candidate := address - recent.end
		cost := bits.Len64(uint64(max(candidate, -candidate))) + min(n, 1)*costOfEarlier
		if cost < lowestCost {
			lowestCost = cost
			step = byte(n) << wideKindBits
			distance = candidate
		}
	}
	return step, distance
}

// A wideWriter writes the instructions of a wide chunk.
type wideWriter struct {
	streams *[chunkStreams]format.Fields
	recent  [container.MaxDepth + 1]recentCopies
}

// add adds an instruction that makes the bytes of a depth from offset on.
func (w *wideWriter) add(o op.Op, depth int, offset int64) {
	step := byte(o.Kind)
	switch {
	case o.Kind.ReadsOld():
		step |= w.addAddress(o, &w.recent[depth], offset)
	case o.Kind == op.Repeat:
		w.streams[distanceStream].Int(o.From - offset)
	case o.Kind == op.Repack:
		step |= pieceKindOf(o.Piece) << wideKindBits
		w.addPiece(o)
	}
	w.streams[stepStream] = append(w.streams[stepStream], step)
	w.streams[sizeStreamOf(o.Kind)].Uint(int64(o.Size))
}

func sizeStreamOf(kind op.Kind) int {
	if kind == op.Literal {
		return literalSizeStream
	}
	return sizeStream
}

func (w *wideWriter) addAddress(o op.Op, recent *recentCopies, offset int64) (step byte) {
	step, distance := recent.nearest(o.From, offset)
	if step&sameShift == 0 {
		w.streams[distanceStream].Int(distance)
	}
	recent.add(o, offset, int(step&^sameShift>>wideKindBits), distance)
	return step
}

func (w *wideWriter) addPiece(o op.Op) {
	counts := &w.streams[countStream]
	w.streams[recipeStream].Raw(o.Piece.Recipe)
	if o.Piece.Link != nil {
		appendLink(counts, o)
		return
	}
	counts.Uint(o.From)
	counts.Uint(int64(o.Piece.Window))
	counts.Uint(int64(o.Piece.Size - o.Piece.Window))
	counts.Uint(int64(len(o.Piece.Recipe)))
}

// addFixes adds those of a segment that has mends.
func (w *wideWriter) addFixes(fixes []op.Fix) {
	w.streams[countStream].Uint(int64(len(fixes)))
	for _, fix := range fixes {
		w.streams[gapStream].Uint(int64(fix.Gap))
		w.streams[changeStream].Int(int64(fix.Change))
	}
}

// A wideReader is the [opReader] of a wide chunk.
type wideReader struct {
	streams [chunkStreams]*format.Parser // those from stepStream to recipeStream
	links   *linkReader                  // nil unless the frame may have any
	recent  [container.MaxDepth + 1]recentCopies
}

func (r *wideReader) hasMore() bool { return r.streams[stepStream].Len() > 0 }

func (r *wideReader) next(depth int, offset int64) (op.Op, error) {
	if !r.hasMore() {
		return op.Op{}, errInstructions
	}
	step := r.streams[stepStream].Raw(1)[0]
	o := op.Op{Kind: op.Kind(step & (1<<wideKindBits - 1))}
	o.Size = int32(r.streams[sizeStreamOf(o.Kind)].Uint("an instruction's size", segment.MaxSize))
	switch {
	case o.Size == 0:
		return op.Op{}, errInstructions
	case o.Kind.ReadsOld():
		r.readAddress(&o, step, &r.recent[depth], offset)
	case step == byte(op.Repeat):
		o.From = offset + r.streams[distanceStream].Int()
	case step == byte(op.Repack):
		return o, r.readPiece(&o)
	case o.Kind == op.Repack && step>>wideKindBits <= verbatimLink && r.links != nil && depth < container.MaxDepth:
		return o, r.links.read(&o, step>>wideKindBits, depth, r.streams[countStream], r.streams[recipeStream])
	case step != byte(op.Literal) && step != byte(op.Zeros):
		return op.Op{}, errInstructions
	}
	return o, r.streams[distanceStream].Err()
}

func (r *wideReader) readAddress(o *op.Op, step byte, recent *recentCopies, offset int64) {
	n := int(step &^ sameShift >> wideKindBits)
	var distance int64
	if step&sameShift != 0 {
		o.From = offset + recent[n].shift
	} else {
		distance = r.streams[distanceStream].Int()
		o.From = recent[n].end + distance
	}
	recent.add(*o, offset, n, distance)
}

func (r *wideReader) readPiece(o *op.Op) error {
	counts := r.streams[countStream]
	o.From = counts.Uint("a piece's size", format.MaxFrameSize)
	window := int(counts.Uint("a window's size", int64(stream.Deflate.Overlap())))
	plainSize := int(counts.Uint("a piece's size", int64(op.MaxPieceSize-window)))
	recipe := r.streams[recipeStream].Raw(int(counts.Uint("a recipe's size", format.MaxFrameSize)))
	o.Piece = &op.Piece{Size: window + plainSize, Window: window, Recipe: recipe}
	if err := counts.Err(); err != nil {
		return err
	}
	return r.streams[recipeStream].Err()
}

func (r *wideReader) fixCount() int {
	return int(r.streams[countStream].Uint("the number of fixes in a frame", maxChunkFixes))
}

func (r *wideReader) finish() error {
	for _, stream := range r.streams[stepStream : recipeStream+1] {
		if err := stream.Finish(); err != nil {
			return err
		}
	}
	return nil
}

// appendFixes appends count fixes from the two streams that hold them.
func appendFixes(fixes []op.Fix, count int, gaps, changes *format.Parser) ([]op.Fix, error) {
	for range min(count, gaps.Len()+1) {
		gap := gaps.Uint("a gap between fixes", 1<<32-1)
		fixes = append(fixes, op.Fix{Gap: uint32(gap), Change: int32(changes.Int())})
	}
	if err := gaps.Finish(); err != nil {
		return nil, err
	}
	return fixes, changes.Finish()
}
