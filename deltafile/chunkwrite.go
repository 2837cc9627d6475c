package deltafile

import (
	"slices"

	"rd/deltafile/internal/op"
	"rd/format"
	"rd/format/codec"
	"rd/format/container"
	"rd/format/segment"
)

// A chunk is full after the segment that takes it past any of these.
const (
	fullLiterals   = 4 << 20
	fullRecipes    = 1 << 20
	fullDictionary = 8 << 20
	fullOps        = 1 << 17
	fullFixes      = 1 << 18
)

// chunkSettings are the same for all the chunks of a delta.
type chunkSettings struct {
	asideSize  int32 // 0 if no literal is set aside
	oldStreams container.Streams
	// isExact says that both versions are at hand. Little is carried then, so there is
	// time to compress it as hard as can be, in few chunks.
	isExact bool
	needs   *needsTally
}

// A chunkDraft is a chunk on its way into a frame. It writes instructions for both kinds
// of frame, until one comes that rules the narrow kind out.
type chunkDraft struct {
	chunkSettings

	streams   [chunkStreams]format.Fields
	wide      wideWriter
	narrow    narrowWriter
	isWide    bool
	isChained bool // it has to do with xz or zstd

	offsets    [container.MaxDepth + 1]int64 // below depth 0, they only count the bytes of the chunk's pieces
	blanks     int                           // segments of zeros
	opCount    int
	fixCount   int
	hasMends   bool // in the latest segment
	sources    sources
	dictionary []byte
	checks     []byte

	hints        codec.Hints
	codesHeaders bool          // in the way of format 3
	payload      format.Fields // all but the checks, once packed
}

// reset empties c and keeps its buffers.
func (c *chunkDraft) reset(settings chunkSettings) {
	streams := c.streams
	for stream := range streams {
		streams[stream] = streams[stream][:0]
	}
	*c = chunkDraft{
		chunkSettings: settings,
		streams:       streams,
		sources:       sources{},
		wide:          wideWriter{streams: &c.streams},
		narrow:        narrowWriter{ops: c.narrow.ops[:0]},
		dictionary:    c.dictionary[:0],
		checks:        c.checks[:0],
		payload:       c.payload[:0],
	}
}

func (c *chunkDraft) full() bool {
	return len(c.streams[mainStream])+len(c.streams[innerStream]) >= fullLiterals ||
		len(c.streams[asideStream]) >= fullLiterals ||
		len(c.streams[recipeStream]) >= fullRecipes ||
		len(c.dictionary) >= fullDictionary ||
		c.opCount+len(c.sources) >= fullOps ||
		c.fixCount >= fullFixes ||
		len(c.checks) >= c.fullChecks()*checkSize ||
		c.isStalled()
}

// isStalled reports whether the chunk has much to compress, and is kept waiting by segments that
// add nothing. The empty end of a disk image can then be read while the chunk is compressed.
func (c *chunkDraft) isStalled() bool {
	const manyBlanks = 256
	return c.blanks >= manyBlanks && len(c.streams[mainStream]) >= fullLiterals/4
}

func (s chunkSettings) fullChecks() int {
	if s.isExact {
		return 4096
	}
	return 256
}

func (c *chunkDraft) checkLimits() error {
	if err := format.CheckLimit("the number of instructions in a frame", c.opCount, maxChunkOps); err != nil {
		return err
	}
	return format.CheckLimit("the number of fixes in a frame", c.fixCount, maxChunkFixes)
}

// frameType is the oldest one whenever that will do.
func (c *chunkDraft) frameType() format.FrameType {
	switch {
	case c.isChained:
		return format.ChainedFrame
	case c.isWide:
		return format.WideFrame
	}
	return format.ChunkFrame
}

func (c *chunkDraft) add(seg *segment.Segment, ops []op.Op, fixes []op.Fix) {
	c.offsets[0] = seg.Offset
	c.hasMends = false
	c.addOps(seg.Data[:seg.Size], ops, 0)
	if c.hasMends {
		c.wide.addFixes(fixes)
		c.fixCount += len(fixes)
	}
	if needsCheck(ops) {
		check := seg.Hash.Check()
		c.checks = append(c.checks, check[:]...)
	} else {
		c.blanks++
	}
}

// addOps adds instructions of the given depth, which make data.
func (c *chunkDraft) addOps(data []byte, ops []op.Op, depth int) {
	for at, o := range op.Placed(ops) {
		if o.Kind.ReadsOld() {
			c.addSources(o)
		}
		c.hasMends = c.hasMends || o.Kind.IsMend()
		c.isWide = c.isWide || o.Kind > op.Zeros || len(c.sources) > 0
		if !c.isWide {
			c.narrow.add(o, c.offsets[depth])
		}
		c.wide.add(o, depth, c.offsets[depth])
		c.offsets[depth] += int64(o.Size)

		switch o.Kind {
		case op.Literal:
			stream := streamOf(o, c.asideSize, depth)
			c.streams[stream] = appendLiteral(c.streams[stream], data[at:][:o.Size], len(data))
		case op.Repack:
			c.addLink(o.Piece, depth)
			c.addOps(o.Piece.Plain, o.Piece.Ops, depth+1)
		}
	}
	c.opCount += len(ops)
}

func (c *chunkDraft) addSources(o op.Op) {
	c.sources.add(c.oldStreams, o.From, o.From+int64(o.Size), func(s container.Stream) {
		if s.Format.IsChained() {
			c.isChained = true
			c.needs.addRead(s)
		}
	})
}

// addLink takes note of the link, if a piece in some depth has one.
func (c *chunkDraft) addLink(piece *op.Piece, depth int) {
	c.isChained = c.isChained || piece.Link != nil
	if piece.Link == nil || piece.IsBorrowed() {
		return
	}
	c.needs.addLink(piece, depth)
	for _, copied := range piece.Link.Lead {
		c.addSources(copied)
	}
	c.opCount += len(piece.Link.Lead)
}

// appendLiteral is append, except that a stream that is no longer small grows to
// its full size at once, and not bit by bit.
func appendLiteral(stream, literal []byte, segmentSize int) []byte {
	const small = fullLiterals / 8
	if needed := len(stream) + len(literal); needed > cap(stream) && needed > small && len(stream) < fullLiterals {
		stream = slices.Grow(stream, fullLiterals+segmentSize-len(stream))
	}
	return append(stream, literal...)
}

func (c *chunkDraft) addToDictionary(seg *segment.Segment, ops []op.Op) {
	for at, part := range op.DictionaryParts(ops) {
		c.dictionary = append(c.dictionary, seg.Data[at:][:part.Size]...)
	}
}

// pack makes the payload.
func (c *chunkDraft) pack(packer *codec.Packer, method codec.Method) error {
	c.payload.Uint(int64(c.asideSize))
	if !c.isWide {
		if err := packer.Pack(&c.payload, method, c.narrow.ops, codec.Hints{}); err != nil {
			return err
		}
		if err := c.packStream(packer, method, mainStream); err != nil {
			return err
		}
		return c.packStream(packer, method, asideStream)
	}

	c.streams[declarationStream] = c.sources.declare(c.frameType())
	var present int64
	for stream, raw := range c.streams {
		present |= int64(min(len(raw), 1)) << stream
	}
	c.payload.Uint(present)
	for stream, raw := range c.streams {
		if len(raw) == 0 {
			continue
		}
		if err := c.packStream(packer, method, stream); err != nil {
			return err
		}
	}
	return nil
}

func (c *chunkDraft) packStream(packer *codec.Packer, method codec.Method, stream int) error {
	hints := c.hints
	switch stream {
	case mainStream:
		hints.Dictionary = c.dictionary
	case asideStream:
		hints.AreTarHeaders = c.codesHeaders
	case innerStream: // beside the making of recipes, compressing harder takes little time
		hints.Thorough = true
	}
	return packer.Pack(&c.payload, method, c.streams[stream], hints)
}
