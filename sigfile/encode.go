package sigfile

import (
	"io"
	"slices"

	"rd/format"
	"rd/format/codec"
	"rd/format/rdiff"
	"rd/format/tree"
)

// An encoder writes a signature in one of the formats.
type encoder interface {
	begin() error
	add(stretches []stretch, records []byte) error
	end() error
}

// newEncoder returns the encoder for info's format. Info is filled in as the
// signature is written.
func newEncoder(dst io.Writer, info *Info) encoder {
	if info.Format == format.Rdiff {
		return rdiffEncoder{w: dst, info: info}
	}
	return &frameEncoder{frames: format.NewFrameWriter(dst, format.Signature), info: info}
}

// An rdiffEncoder writes a signature in rdiff's format: a header and the records.
type rdiffEncoder struct {
	w    io.Writer
	info *Info
}

func (e rdiffEncoder) begin() error {
	_, err := e.w.Write(rdiff.SignatureHeader(e.info.Scheme))
	return err
}

func (e rdiffEncoder) add(_ []stretch, records []byte) error {
	_, err := e.w.Write(records)
	return err
}

func (e rdiffEncoder) end() error { return nil }

// A frameEncoder writes a signature in rd's format.
type frameEncoder struct {
	frames    *format.FrameWriter
	info      *Info
	packer    codec.Packer
	stretches []stretch     // not yet written
	records   []byte        // not yet written
	layout    format.Fields // reused for each frame
}

func (e *frameEncoder) begin() error {
	folder := e.info.Old.Folder
	var header format.Fields
	e.info.Scheme.AppendTo(&header)
	header.Text(e.info.Old.Name)
	header.Bool(folder != nil)
	header.Uint(int64(e.info.FarVersion))
	header.Uint(int64(e.info.Mode))
	header.Bool(e.info.Old.ModesInvented)
	if err := e.frames.Write(format.HeaderFrame, header); err != nil {
		return err
	}
	if folder == nil {
		return nil
	}
	return tree.Write(e.frames, codec.Zstd, folder, nil)
}

func (e *frameEncoder) add(stretches []stretch, records []byte) error {
	const (
		usualFrameSize = 1 << 20
		maxRecordBytes = format.MaxFrameSize / 2
	)
	for _, s := range stretches {
		e.stretches = appendStretch(e.stretches, s)
	}
	e.records = append(e.records, records...)

	// Tiny blocks can make one segment's sums outgrow a frame. Those go ahead of their layout.
	for len(e.records) > maxRecordBytes {
		if err := e.writeFrame(nil, e.records[:maxRecordBytes]); err != nil {
			return err
		}
		e.records = slices.Delete(e.records, 0, maxRecordBytes)
	}
	if len(e.records)+len(e.stretches) < usualFrameSize {
		return nil
	}
	return e.flush()
}

// flush writes all the stretches and records that wait.
func (e *frameEncoder) flush() error {
	if err := e.writeFrame(e.stretches, e.records); err != nil {
		return err
	}
	e.stretches = e.stretches[:0]
	e.records = e.records[:0]
	return nil
}

func (e *frameEncoder) writeFrame(stretches []stretch, records []byte) error {
	e.layout = e.layout[:0]
	for _, s := range stretches {
		e.appendLayout(s)
		if s.endsMember {
			e.info.Members++
		}
	}
	var packedLayout format.Fields
	if err := e.packer.Pack(&packedLayout, codec.Zstd, e.layout, codec.Hints{}); err != nil {
		return err
	}
	return e.frames.Write(format.BlocksFrame, packedLayout, records)
}

func (e *frameEncoder) appendLayout(s stretch) {
	var flags int64
	if s.zero {
		flags |= zeroFlag
	}
	if s.endsMember {
		flags |= endsMemberFlag
	}
	if s.endsMember && e.info.Old.Folder != nil { // the listing gives the size
		e.layout.Uint(flags)
		return
	}
	blockSize := int64(e.info.BlockSize)
	fullBlocks := s.size / blockSize
	e.layout.Uint(fullBlocks<<stretchFlagBits | flags)
	if s.endsMember {
		e.layout.Uint(s.size % blockSize)
	}
}

func (e *frameEncoder) end() error {
	if len(e.stretches) > 0 {
		if err := e.flush(); err != nil {
			return err
		}
	}
	var summary format.Fields
	summary.Uint(e.info.Old.Size)
	summary.Raw(e.info.Old.Digest[:])
	summary.Uint(e.info.Blocks)
	summary.Uint(e.info.Members)
	return e.frames.End(summary)
}
