package container

import (
	"sync"

	"rd/format/stream"
	"rd/format/sums"
)

// A part ends with the first block that brings it to minPartSize packed bytes, or
// else soon after MaxPartPlain plain ones.
const (
	minPartSize  = 1 << 10
	MaxPartPlain = 256 << 10
)

// A streamReader cuts the streams of one depth into parts, and has their plain bytes
// scanned in turn.
type streamReader struct {
	depth     int
	in        *feed
	inner     *Scanner // nil at the last depth
	allowance *allowance
	found     func(*Part)

	decoders  [stream.Zstd + 1]stream.Decoder // by format; nil until one is needed
	slab      []byte                          // the latest plain bytes, which parts point into
	plainSize int64                           // of all the parts so far
	isInRun   bool                            // inner has been given some of a run

	// These are about the current member. That is one stream, or several if a tar runs
	// through them, as it does through the many members of a gzip file from bgzip.
	start       int64 // among the plain bytes
	tar         TarCutter
	unseen      []byte  // the start of a header, if a part ended in it
	cuts        []int64 // from its start; those that no part has reached
	memberStart int64   // of the latest member inside it
}

// endRun is called when no stream is to continue the last one. Until then, the plain bytes of one stream after
// another are scanned as one, so that a stream which runs through the blocks of a compressed disk is found whole.
func (r *streamReader) endRun() {
	if r.inner != nil && r.isInRun {
		r.inner.Scan(nil, true)
	}
	r.isInRun = false
	r.endMember()
}

// endMember has the next plain bytes cut into blocks from their own start.
func (r *streamReader) endMember() {
	r.start = r.plainSize
	r.tar = TarCutter{}
	r.unseen = nil
	r.cuts = nil
	r.memberStart = r.plainSize
}

// read reads the stream that comes next, as far as it is sound and allowed. If it has to drop
// a part, it returns the work that went into that, in packed bytes.
func (r *streamReader) read(kind Kind) (wasted int64) {
	if kind == Zip {
		r.endRun()
	}
	decoder := r.startDecoder(kind.Format())
	end := r.in.offset
	for first := true; ; first = false {
		from := decoder.Position()
		p, ok := r.nextPart(kind, decoder)
		if ok && first && p.Last && p.PlainSize == 0 {
			break
		}
		if !ok || !r.allowance.admit(p) {
			to := decoder.Position()
			wasted = 1 + (to.Bit-from.Bit)/8 + (to.Plain-from.Plain)/plainPerByte
			if kind.Format().IsChained() {
				wasted += failedUnitCost
			}
			break
		}
		p.First = first
		r.report(p)
		end = p.End()
		if p.Last {
			break
		}
		r.in.take(int(p.Piece.To.Bit/8 - p.Piece.From.Bit/8))
	}
	r.in.take(int(end - r.in.offset))
	switch {
	case kind == Zip || wasted > 0:
		r.endRun()
	case !r.tar.isInTar():
		r.endMember()
	}
	return wasted
}

func (r *streamReader) startDecoder(f stream.Format) stream.Decoder {
	if r.decoders[f] == nil {
		r.decoders[f] = f.NewDecoder()
	}
	r.decoders[f].Reset()
	return r.decoders[f]
}

// failedUnitCost stands for the work on a block of xz or zstd, which fails as a whole.
const failedUnitCost = 4 << 10

// plainPerByte is about how many plain bytes take as long to make as a packed one takes to decode.
const plainPerByte = 32

// nextPart unpacks from the first unread byte, and leaves the bytes unread.
func (r *streamReader) nextPart(kind Kind, decoder stream.Decoder) (*Part, bool) {
	from := decoder.Position()
	window := int(min(from.Plain, int64(kind.Format().Overlap())))
	r.makeRoom(window)
	plainStart := len(r.slab)
	isLast, err := r.decodePart(decoder)
	if err != nil {
		return nil, false
	}
	to := decoder.Position()
	packed := r.in.unread[:(to.Bit+7)/8-from.Bit/8]
	own := packed[(from.Bit+7)/8-from.Bit/8:]
	plain := r.slab[plainStart-window:]
	p := &Part{
		Kind:        kind,
		Depth:       r.depth,
		Reach:       decoder.Window(),
		Last:        isLast,
		Offset:      r.in.offset + int64(len(packed)-len(own)),
		Size:        int64(len(own)),
		Hash:        sums.HashSegment(own, 0).Check(),
		PlainOffset: r.plainSize,
		PlainSize:   to.Plain - from.Plain,
		Zero:        window == kind.Format().Overlap() && len(plain) >= shortestZeros && sums.IsZero(plain),
		Piece:       stream.Piece{From: from, To: to, Packed: packed, Plain: plain, Window: window},
	}
	if p.Zero { // the slab ends with the right window without them
		r.slab = r.slab[:plainStart]
		p.Piece.Plain = zeros()[:len(plain)]
	}
	return p, true
}

// Parts with at least shortestZeros and nothing else share their bytes, and so take no memory.
const shortestZeros = 32 << 10

var zeros = sync.OnceValue(func() []byte { return make([]byte, stream.MaxChained) })

// makeRoom starts another slab, with the window at its start, if a part may not fit in this one.
func (r *streamReader) makeRoom(window int) {
	const slabSize = 4 * MaxPartPlain
	if cap(r.slab)-len(r.slab) < MaxPartPlain+stream.Slack {
		r.slab = append(make([]byte, 0, slabSize), r.slab[len(r.slab)-window:]...)
	}
}

// decodePart adds a part's plain bytes to the slab. A stream that is cut off ends
// with the last token, or block of xz or zstd, that is whole.
func (r *streamReader) decodePart(decoder stream.Decoder) (isLast bool, err error) {
	from := decoder.Position()
	limit := len(r.slab) + MaxPartPlain
	packedSize := func() int64 { return decoder.Position().Bit/8 - from.Bit/8 }
	for {
		var stop stream.Stop
		r.slab, stop, err = decoder.Decode(r.slab, r.in.unread[packedSize():], limit)
		switch {
		case err != nil:
			return false, err
		case stop == stream.StreamEnd, stop == stream.NeedsInput && !r.in.wait():
			return true, nil
		case stop == stream.Full, stop == stream.BlockEnd && packedSize() >= minPartSize:
			return false, nil
		}
	}
}

// report passes p on, and its plain bytes to the next depth.
func (r *streamReader) report(p *Part) {
	r.findStarts(p)
	r.plainSize += p.PlainSize
	r.found(p)
	if r.inner == nil {
		return
	}
	r.isInRun = true
	plain := p.Plain()
	at := p.PlainOffset
	for _, start := range p.Starts[1:] {
		r.inner.Scan(plain[:start-at], true)
		plain = plain[start-at:]
		at = start
	}
	r.inner.Scan(plain, false)
}

// findStarts cuts a member that is a tar at the members inside it.
func (r *streamReader) findStarts(p *Part) {
	from := p.PlainOffset - r.start
	to := from + p.PlainSize
	r.showToCutter(p.Plain(), from)
	p.Starts = []int64{r.memberStart}
	for ; len(r.cuts) > 0 && r.cuts[0] < to; r.cuts = r.cuts[1:] {
		if r.cuts[0] >= from { // or else it came to light too late
			r.memberStart = r.start + r.cuts[0]
			p.Starts = append(p.Starts, r.memberStart)
		}
	}
}

// showToCutter joins the tar block that the last part ended in, and then passes on the rest.
func (r *streamReader) showToCutter(plain []byte, offset int64) {
	missing := min(int(-offset&(TarBlock-1)), len(plain))
	r.unseen = append(r.unseen, plain[:missing]...)
	plain = plain[missing:]
	offset += int64(missing)
	if offset%TarBlock != 0 {
		return
	}
	r.cuts = r.tar.AppendCuts(r.cuts, r.unseen, offset-int64(len(r.unseen)))
	r.cuts = r.tar.AppendCuts(r.cuts, plain, offset)
	r.unseen = append(r.unseen[:0], plain[len(plain)/TarBlock*TarBlock:]...)
}
