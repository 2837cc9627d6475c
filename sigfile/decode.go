package sigfile

import (
	"context"
	"slices"

	"rd/format"
	"rd/format/codec"
	"rd/format/container"
	"rd/format/sums"
	"rd/format/tree"
)

// A decoder fills a signature's index from the frames of rd's format.
type decoder struct {
	sig      *Signature
	unpacker codec.Unpacker
	outer    blockDecoder

	// The index takes one depth after another, so these frames wait for the end.
	partFrames  [container.MaxDepth + 1][]keptFrame
	innerFrames [container.MaxDepth + 1][]keptFrame
}

type keptFrame struct {
	*format.Parser
	frameType format.FrameType
}

func newDecoder(s *Signature) *decoder {
	d := &decoder{sig: s}
	d.outer = blockDecoder{index: s.index, unpacker: &d.unpacker}
	if s.Old.Folder != nil {
		d.outer.isFolder = true
		_, d.outer.memberEnds = s.Old.Folder.Members()
	}
	return d
}

// readFrames reads all that follows the header and the listing.
func (d *decoder) readFrames(ctx context.Context, frames *format.FrameReader) error {
	var buf []byte
	for ctx.Err() == nil {
		t, payload, err := frames.Next(buf)
		if err != nil {
			return err
		}
		switch t {
		case format.EndFrame:
			return d.finish(payload)
		case format.BlocksFrame:
			err = d.outer.decode(format.NewParser(payload))
		case format.HistoryFrame:
			err = d.decodeHistory(payload)
		case format.FoldsFrame:
			err = decodeFolds(d.sig.index, payload, len(d.outer.memberEnds))
		case format.StreamsFrame, format.ChainsFrame:
			err = keepFrame(&d.partFrames, t, payload, 0, container.MaxDepth-1)
		case format.InnerFrame:
			err = keepFrame(&d.innerFrames, t, payload, 1, container.MaxDepth)
		default:
			err = frames.Misplaced(t)
		}
		if err != nil {
			return err
		}
		buf = payload
	}
	return context.Cause(ctx)
}

func (d *decoder) decodeHistory(payload []byte) (err error) {
	if folder := d.sig.Old.Folder; folder != nil {
		folder.History, err = tree.ParseHistory(payload)
	}
	return err
}

// keepFrame files a copy of a payload under the depth that it starts with.
func keepFrame(byDepth *[container.MaxDepth + 1][]keptFrame, t format.FrameType, payload []byte, lowest, highest int64) error {
	frame := format.NewParser(slices.Clone(payload))
	depth := frame.Uint("a depth", highest)
	if err := frame.Err(); err != nil {
		return err
	}
	if depth < lowest {
		return errParts
	}
	byDepth[depth] = append(byDepth[depth], keptFrame{frame, t})
	return nil
}

// finish takes the summary, and the frames that have waited for it.
func (d *decoder) finish(payload []byte) error {
	info := &d.sig.Info
	blocks := d.sig.index
	summary := format.NewParser(payload)
	info.Old.Size = summary.Uint("the old file's size", format.MaxSize)
	info.Old.Digest = sums.ParseDigest(summary)
	info.Blocks = summary.Uint("the number of blocks", format.MaxBlocks)
	info.Members = summary.Uint("the number of members", format.MaxSize)
	if err := summary.Err(); err != nil {
		return err
	}
	if !d.outer.isComplete() || info.Old.Size != blocks.Size() || info.Members != int64(blocks.Members()) {
		return errLayout
	}
	var start int64
	for depth := range container.MaxDepth {
		end := blocks.Size()
		if err := d.decodeInside(depth, start); err != nil {
			return err
		}
		start = end
	}
	if info.Blocks != int64(blocks.Blocks()) {
		return errLayout
	}
	if summary.Len() > 0 { // a row of parts does not tell zlib from gzip
		info.Opened.ZlibStreams = summary.Uint("the number of zlib streams", info.Opened.GzipMembers)
		info.Opened.GzipMembers -= info.Opened.ZlibStreams
	}
	return summary.Err()
}

// decodeInside adds the streams of the depth that starts at the given address, and
// the blocks of what they hold.
func (d *decoder) decodeInside(depth int, start int64) error {
	blocks := d.sig.index
	parts := partDecoder{sig: d.sig, unpacker: &d.unpacker, end: start, plainEnd: blocks.Size()}
	for _, frame := range d.partFrames[depth] {
		if err := parts.decode(frame); err != nil {
			return err
		}
	}
	inner := blockDecoder{
		index:    blocks,
		unpacker: &d.unpacker,
		// A stream may hold nothing but zeros.
		spareMembers: blocks.Members() + 2*len(blocks.Streams()),
	}
	for _, frame := range d.innerFrames[depth+1] {
		if err := inner.decode(frame.Parser); err != nil {
			return err
		}
	}
	if !inner.isComplete() || blocks.Size() != parts.plainEnd {
		return errParts
	}
	return nil
}
