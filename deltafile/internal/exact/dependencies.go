package exact

import (
	"cmp"
	"maps"
	"slices"

	"rd/deltafile/internal/op"
	"rd/format/segment"
)

// dependencyPrice is how many bits it must save to make one file from another that is unchanged.
// A refused update costs a trip, but only if the receiver has edited that very file.
const dependencyPrice = 8 << 10

// A dependency is what the other files in a segment take from one unchanged file.
type dependency []pricedRead

type pricedRead struct {
	read
	prices prices
}

// isWorthwhile reports whether a dependency saves its price, or is a real copy of its file. Old bytes
// that are read twice count once, since literals that repeat compress well.
func (d dependency) isWorthwhile(fileSize int64) bool {
	slices.SortStableFunc(d, func(a, b pricedRead) int { return cmp.Compare(a.from, b.from) })
	var size, done int64
	saving := 0
	for _, r := range d {
		end := r.from + int64(r.size)
		if fresh := end - max(r.from, done); fresh > 0 {
			size += fresh
			saving += int(fresh)*r.prices.literal - r.prices.match
			done = end
		}
	}
	return saving >= dependencyPrice || isRealCopy(size, fileSize)
}

// isRealCopy reports whether size bytes are all of a small file, or half of a larger one.
func isRealCopy(size, fileSize int64) bool {
	const tiny, small = 32, 512 // a tiny file is found anywhere by chance
	return size >= max(tiny, min(fileSize, small), fileSize/2)
}

// A dependencyList has the dependencies of one segment. Each segment pays the price anew, so
// the result does not depend on threads.
type dependencyList struct {
	unchanged *Unchanged
	byFile    map[*keptFile]dependency
	reads     map[*op.Piece][]read // nil stands for the segment itself
}

// dropSmallDependencies returns ops with literals in place of the dependencies that are not
// worthwhile. It changes their pieces likewise.
func (u *Unchanged) dropSmallDependencies(seg *segment.Segment, ops []op.Op) []op.Op {
	l := dependencyList{unchanged: u, byFile: map[*keptFile]dependency{}, reads: map[*op.Piece][]read{}}
	for at, o := range op.Placed(ops) {
		if o.Kind == op.Repack {
			l.addPiece(o.Piece, seg.Offset+int64(at))
		} else if o.Kind.ReadsOld() {
			for r := range u.readsOf(o, at) {
				if u.isDependency(r, seg) {
					l.add(r, nil, seg.Data)
				}
			}
		}
	}
	maps.DeleteFunc(l.byFile, func(f *keptFile, d dependency) bool { return d.isWorthwhile(f.size) || !u.has(f) })
	room := mostDropped
	return l.drop(ops, nil, &room)
}

// mostDropped keeps the literals of a segment's pieces within the limit of a frame.
const mostDropped = 4 << 20

// addPiece takes a piece of the new file that has the given offset.
func (l *dependencyList) addPiece(piece *op.Piece, offset int64) {
	for at, o := range op.Placed(piece.Ops) {
		if o.Kind == op.Repack {
			l.addPiece(o.Piece, offset)
		} else if o.Kind.ReadsOld() {
			for r := range l.unchanged.readsOf(o, at) {
				if !r.file.hasNewOffset(offset) {
					l.add(r, piece, piece.Plain)
				}
			}
		}
	}
}

// add takes a read that makes some of data, which is that of piece or of the segment.
func (l *dependencyList) add(r read, piece *op.Piece, data []byte) {
	l.byFile[r.file] = append(l.byFile[r.file], pricedRead{r, pricesFor(data[r.at:][:r.size])})
	l.reads[piece] = append(l.reads[piece], r)
}

// drop replaces the reads of the files still listed, in the instructions of piece or of the segment. It adds
// at most room bytes of literals.
func (l *dependencyList) drop(ops []op.Op, piece *op.Piece, room *int) []op.Op {
	var literals []op.Placement
	for _, r := range l.reads[piece] {
		if l.byFile[r.file] != nil && r.size <= *room {
			literals = append(literals, op.Placement{At: r.at, Op: op.Op{Kind: op.Literal, Size: int32(r.size)}})
			*room -= r.size
		}
	}
	for _, o := range ops {
		if o.Kind == op.Repack {
			o.Piece.Ops = l.drop(o.Piece.Ops, o.Piece, room)
		}
	}
	return joinLiterals(op.Overlay(ops, literals))
}

// joinLiterals makes one literal of each row of them, in place.
func joinLiterals(ops []op.Op) []op.Op {
	joined := ops[:0]
	for _, o := range ops {
		if last := len(joined) - 1; last >= 0 && o.Kind == op.Literal && joined[last].Kind == op.Literal {
			joined[last].Size += o.Size
		} else {
			joined = append(joined, o)
		}
	}
	return joined
}
