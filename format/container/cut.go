package container

import (
	"rd/format/stream"
	"rd/format/sums"
)

// A part ends with the first block that brings it to minPartSize packed bytes, or
// else soon after MaxPartPlain plain ones.
const (
	minPartSize  = 1 << 10
	MaxPartPlain = 256 << 10
)

// A cutter decompresses one stream after another, and cuts it into parts. The zero value is ready for use.
type cutter struct {
	kind    Kind
	in      *feed
	decoder stream.Decoder

	decoders [stream.Zstd + 1]stream.Decoder // by format; nil until one is needed
	slab     []byte                          // the latest plain bytes, which parts point into
}

// start returns c, ready for the stream that comes next in a feed.
func (c *cutter) start(kind Kind, in *feed) *cutter {
	f := kind.Format()
	if c.decoders[f] == nil {
		c.decoders[f] = f.NewDecoder()
	}
	c.kind, c.in, c.decoder = kind, in, c.decoders[f]
	c.decoder.Reset()
	return c
}

func (c *cutter) position() stream.Position { return c.decoder.Position() }

func (c *cutter) next() (*Part, bool) {
	from := c.decoder.Position()
	window := int(min(from.Plain, int64(c.kind.Format().Overlap())))
	c.makeRoom(window)
	plainStart := len(c.slab)
	stop, err := c.decodePart()
	if err != nil {
		return nil, false
	}
	to := c.decoder.Position()
	packed := c.in.unread[:(to.Bit+7)/8-from.Bit/8]
	own := packed[(from.Bit+7)/8-from.Bit/8:]
	plain := c.slab[plainStart-window:]
	p := &Part{
		Kind:      c.kind,
		Reach:     c.decoder.Window(),
		Last:      stop == stream.StreamEnd || stop == stream.NeedsInput,
		isCut:     stop == stream.NeedsInput,
		Offset:    c.in.offset + int64(len(packed)-len(own)),
		Size:      int64(len(own)),
		Hash:      sums.HashSegment(own, 0).Check(),
		PlainSize: to.Plain - from.Plain,
		Zero:      window == c.kind.Format().Overlap() && len(plain) >= shortestZeros && sums.IsZero(plain),
		Piece:     stream.Piece{From: from, To: to, Packed: packed, Plain: plain, Window: window},
	}
	if p.Zero { // the slab ends with the right window without them
		c.slab = c.slab[:plainStart]
		p.Piece.Plain = sums.Zeros(len(plain))
	}
	return p, true
}

// Parts with at least shortestZeros and nothing else share their bytes, and so take no memory.
const shortestZeros = 32 << 10

// makeRoom starts another slab, with the window at its start, if a part may not fit in this one.
func (c *cutter) makeRoom(window int) {
	const slabSize = 4 * MaxPartPlain
	if cap(c.slab)-len(c.slab) < MaxPartPlain+stream.Slack {
		c.slab = append(make([]byte, 0, slabSize), c.slab[len(c.slab)-window:]...)
	}
}

// decodePart adds a part's plain bytes to the slab. A stream that is cut off ends
// with the last token, or block of xz or zstd, that is whole.
func (c *cutter) decodePart() (stop stream.Stop, err error) {
	from := c.decoder.Position()
	limit := len(c.slab) + MaxPartPlain
	packedSize := func() int64 { return c.decoder.Position().Bit/8 - from.Bit/8 }
	for {
		c.slab, stop, err = c.decoder.Decode(c.slab, c.in.unread[packedSize():], limit)
		goesOn := stop == stream.NeedsInput && err == nil && c.in.wait() || stop == stream.BlockEnd && packedSize() < minPartSize
		if !goesOn || err != nil {
			return stop, err
		}
	}
}
