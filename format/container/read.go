package container

import (
	"rd/format/stream"
)

// A streamReader cuts the streams of one depth into parts, and has their plain bytes
// scanned in turn.
type streamReader struct {
	depth     int
	in        *feed
	inner     *Scanner // nil at the last depth
	allowance *allowance
	found     func(*Part)
	ahead     Ahead

	cutter    cutter
	plainSize int64 // of all the parts so far
	isInRun   bool  // inner has been given some of a run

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
	parts := r.partsOf(kind)
	end := r.in.offset
	for first := true; ; first = false {
		from := parts.position()
		p, ok := parts.next()
		if ok && first && p.Last && p.PlainSize == 0 {
			break
		}
		if ok {
			p.Depth, p.PlainOffset = r.depth, r.plainSize
		}
		if !ok || !r.allowance.admit(p) {
			to := parts.position()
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

// A partSource gives the parts of one stream, as far as they do not depend on what came before it.
type partSource interface {
	// next returns the part that starts with the first unread byte, and leaves the bytes unread. It fails if they are invalid.
	next() (*Part, bool)
	position() stream.Position
}

func (r *streamReader) partsOf(kind Kind) partSource {
	if parts := r.ahead.take(kind, r.in); parts != nil {
		return parts
	}
	return r.cutter.start(kind, r.in)
}

// failedUnitCost stands for the work on a block of xz or zstd, which fails as a whole.
const failedUnitCost = 4 << 10

// plainPerByte is about how many plain bytes take as long to make as a packed one takes to decode.
const plainPerByte = 32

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
