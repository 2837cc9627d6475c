// Package op defines the instructions that a delta is made of, and the source
// that an encoder takes them from. It knows nothing of either file format.
package op

import "iter"

// An Op is one instruction: it makes the next Size bytes of the new file. It is
// never empty, and never crosses from one segment into the next.
type Op struct {
	// From is where the bytes start: at an address of the old version or, for a repeat, at an
	// offset of the new one. A repacking passes over that many of its piece's packed bytes.
	From  int64
	Piece *Piece // for a repacking
	Size  int32
	Kind  Kind
}

// Kind says where an instruction's bytes come from. rd's format fixes the values.
type Kind uint8

// The kinds of instruction.
const (
	Literal Kind = iota // from the delta
	Copy                // from the old file, or from inside its streams
	Zeros
	Repack // from plain bytes that are packed again
	Repeat // from earlier in the new version
	Mend   // as for Copy, and then some are corrected by fixes
	// These are Mend for machine code, whose addresses are predicted first.
	MendX86
	MendARM64
)

// IsMend reports whether such an instruction takes fixes.
func (k Kind) IsMend() bool { return k >= Mend }

// MendsCode reports whether such an instruction predicts addresses.
func (k Kind) MendsCode() bool { return k > Mend }

// ReadsOld reports whether such an instruction starts from bytes of the old version.
func (k Kind) ReadsOld() bool { return k == Copy || k.IsMend() }

// IsFound reports whether such an instruction takes its bytes from either version.
func (k Kind) IsFound() bool { return k == Repeat || k.ReadsOld() }

// A Fix corrects one word among the bytes that a segment's mends make.
type Fix struct {
	Gap    uint32 // the bytes since the word before, counting only those of mends
	Change int32  // is added to the word
}

// MaxPieceSize is the most plain bytes that a piece of deflate may have, with its window.
const MaxPieceSize = 2 << 20

// A Piece is a stretch of a stream. Unless it has a link, it is deflate, and needs nothing before or after it.
type Piece struct {
	Ops    []Op // make the window, and then the plain bytes
	Size   int  // of both
	Window int
	Recipe []byte // packs the plain bytes
	Link   *Link
	// Back is above 0 if the piece only stands for one of the [RecentLinks], and is then its number.
	Back int

	// Only a writer has these.
	Plain []byte // what Ops make
	Fixes int    // about how many Ops need
}

// IsBorrowed reports whether the piece only stands for an earlier one.
func (p *Piece) IsBorrowed() bool { return p.Back > 0 }

// IsVerbatim reports whether the piece's compressed bytes are carried as they are.
func (p *Piece) IsVerbatim() bool { return p.Link != nil && p.Link.IsVerbatim }

// Placed yields each of a segment's instructions with its place in the segment.
func Placed(ops []Op) iter.Seq2[int, Op] {
	return func(yield func(int, Op) bool) {
		at := 0
		for _, o := range ops {
			if !yield(at, o) {
				return
			}
			at += int(o.Size)
		}
	}
}

// Carried returns how many of the bytes that o makes are owed to literals. For a
// repacking that is the share which they have in its plain bytes.
func (o Op) Carried() int64 {
	switch o.Kind {
	case Literal:
		return int64(o.Size)
	case Repack:
		if o.Piece.IsVerbatim() {
			return int64(o.Size)
		}
		var carried int64
		for _, inner := range o.Piece.Ops {
			carried += inner.Carried()
		}
		return carried * int64(o.Size) / int64(max(o.Piece.Size, 1))
	}
	return 0
}
