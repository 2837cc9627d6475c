package sigfile

import (
	"rd/format"
	"rd/format/codec"
	"rd/format/tree"
)

// A stretch is written as its number of full blocks above these flags.
const (
	zeroFlag = 1 << iota
	endsFlag
	stretchFlagBits = iota
)

// A frameEncoder writes a signature in rd's format.
type frameEncoder struct {
	frames    *format.FrameWriter
	info      *Info
	packer    codec.Packer
	stretches []stretch
	records   []byte
	layout    format.Fields
}

func (e *frameEncoder) begin(info *Info) error {
	e.info = info
	var header format.Fields
	info.Scheme.AppendTo(&header)
	header.Text(info.Old.Name)
	header.Bool(info.Old.Folder != nil)
	if err := e.frames.Write(format.HeaderFrame, header); err != nil || info.Old.Folder == nil {
		return err
	}
	return tree.Write(e.frames, codec.Zstd, info.Old.Folder, nil)
}

func (e *frameEncoder) add(stretches []stretch, records []byte) error {
	const frameSize = 1 << 20
	for _, s := range stretches {
		e.stretches = appendStretch(e.stretches, s)
	}
	// Tiny blocks can make one segment's sums outgrow a frame.
	for e.records = append(e.records, records...); len(e.records) > format.MaxFrameSize/2; {
		if err := e.flush(format.MaxFrameSize/2, nil); err != nil {
			return err
		}
	}
	if len(e.records)+len(e.stretches) < frameSize {
		return nil
	}
	return e.flush(len(e.records), e.stretches)
}

// flush writes the first n bytes of sums, and the stretches that they complete.
func (e *frameEncoder) flush(n int, stretches []stretch) error {
	e.layout = e.layout[:0]
	for _, s := range stretches {
		e.appendLayout(s)
	}
	var payload format.Fields
	if err := e.packer.Pack(&payload, codec.Zstd, e.layout, codec.Hints{}); err != nil {
		return err
	}
	err := e.frames.Write(format.BlocksFrame, payload, e.records[:n])
	e.records, e.stretches = e.records[:copy(e.records, e.records[n:])], e.stretches[:len(e.stretches)-len(stretches)]
	return err
}

func (e *frameEncoder) appendLayout(s stretch) {
	var flags int64
	if s.zero {
		flags |= zeroFlag
	}
	if s.ends {
		flags |= endsFlag
		e.info.Members++
	}
	if s.ends && e.info.Old.Folder != nil { // the listing says where
		e.layout.Uint(flags)
		return
	}
	size := int64(e.info.BlockSize)
	if e.layout.Uint(s.size/size<<stretchFlagBits | flags); s.ends {
		e.layout.Uint(s.size % size)
	}
}

func (e *frameEncoder) end() error {
	if len(e.stretches) > 0 {
		if err := e.flush(len(e.records), e.stretches); err != nil {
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
