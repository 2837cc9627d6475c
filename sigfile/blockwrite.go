package sigfile

import (
	"slices"

	"rd/format"
	"rd/format/codec"
)

// usualFrameSize is how much is gathered before a frame is written.
const usualFrameSize = 1 << 20

// A blockWriter writes the frames that hold the blocks of one depth.
type blockWriter struct {
	frames *format.FrameWriter
	packer *codec.Packer
	info   *Info
	depth  int

	stretches []stretch     // not yet written
	records   []byte        // not yet written
	layout    format.Fields // reused for each frame
}

func (w *blockWriter) add(s *summer) error {
	const maxRecordBytes = format.MaxFrameSize / 2
	if err := countBlocks(w.info, s); err != nil {
		return err
	}
	for _, next := range s.stretches {
		w.stretches = appendStretch(w.stretches, next)
	}
	w.records = append(w.records, s.records...)

	// Tiny blocks can make one segment's sums outgrow a frame. Those go ahead of their layout.
	for len(w.records) > maxRecordBytes {
		if err := w.writeFrame(nil, w.records[:maxRecordBytes]); err != nil {
			return err
		}
		w.records = slices.Delete(w.records, 0, maxRecordBytes)
	}
	if len(w.records)+len(w.stretches) < usualFrameSize {
		return nil
	}
	return w.flush()
}

// flush writes all the stretches and records that wait.
func (w *blockWriter) flush() error {
	if len(w.stretches) == 0 {
		return nil
	}
	if err := w.writeFrame(w.stretches, w.records); err != nil {
		return err
	}
	w.stretches = w.stretches[:0]
	w.records = w.records[:0]
	return nil
}

func (w *blockWriter) writeFrame(stretches []stretch, records []byte) error {
	w.layout = w.layout[:0]
	for _, s := range stretches {
		w.appendLayout(s)
		if s.endsMember && w.depth == 0 {
			w.info.Members++
		}
	}
	frameType := format.BlocksFrame
	var head format.Fields
	if w.depth > 0 {
		frameType = format.InnerFrame
		head.Uint(int64(w.depth))
	}
	if err := w.packer.Pack(&head, codec.Zstd, w.layout, codec.Hints{}); err != nil {
		return err
	}
	return w.frames.Write(frameType, head, records)
}

func (w *blockWriter) appendLayout(s stretch) {
	var flags int64
	if s.blank {
		flags |= blankFlag
	}
	if s.endsMember {
		flags |= endsMemberFlag
	}
	if s.endsMember && w.depth == 0 && w.info.Old.Folder != nil { // the listing gives the size
		w.layout.Uint(flags)
		return
	}
	blockSize := int64(w.info.BlockSize)
	fullBlocks := s.size / blockSize
	w.layout.Uint(fullBlocks<<stretchFlagBits | flags)
	if s.endsMember {
		w.layout.Uint(s.size % blockSize)
	}
}
