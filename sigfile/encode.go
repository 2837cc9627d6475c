package sigfile

import (
	"io"

	"rd/format"
	"rd/format/codec"
	"rd/format/rdiff"
	"rd/format/segment"
	"rd/format/tree"
)

// An encoder writes a signature in one of the formats.
type encoder interface {
	begin() error
	// add takes the next segment, which s has summed.
	add(seg *segment.Segment, s *summer) error
	end() error
	// release frees what a failure has left behind.
	release()
}

// newEncoder returns the encoder for info's format. Info is filled in as the
// signature is written.
func newEncoder(dst io.Writer, info *Info, travels bool) encoder {
	if info.Format == format.Rdiff {
		return rdiffEncoder{w: dst, info: info}
	}
	e := &frameEncoder{frames: format.NewFrameWriter(dst, format.Signature), info: info}
	e.blocks = blockWriter{frames: e.frames, packer: &e.packer, info: info}
	if !info.Opaque {
		e.opener = newOpener(e.blocks, travels)
	}
	return e
}

func countBlocks(info *Info, s *summer) error {
	info.Blocks += int64(len(s.weak))
	if info.Blocks > format.MaxBlocks {
		return format.Errorf(format.ErrLimit, "has more than %d blocks: use a larger block size", format.MaxBlocks)
	}
	return nil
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

func (e rdiffEncoder) add(_ *segment.Segment, s *summer) error {
	if err := countBlocks(e.info, s); err != nil {
		return err
	}
	_, err := e.w.Write(s.records)
	return err
}

func (rdiffEncoder) end() error { return nil }
func (rdiffEncoder) release()   {}

// A frameEncoder writes a signature in rd's format.
type frameEncoder struct {
	frames *format.FrameWriter
	info   *Info
	packer codec.Packer
	blocks blockWriter // of the old version itself
	opener *opener     // nil if the signature is opaque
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
	header.Bool(e.info.Opaque)
	if err := e.frames.WriteHeader(header, e.info.Old.Label); err != nil {
		return err
	}
	if folder == nil {
		return nil
	}
	return tree.Write(e.frames, codec.Zstd, folder, nil)
}

func (e *frameEncoder) add(seg *segment.Segment, s *summer) error {
	if e.opener != nil {
		if err := e.opener.open(seg, s); err != nil {
			return err
		}
	}
	return e.blocks.add(s)
}

func (e *frameEncoder) end() error {
	if err := e.blocks.flush(); err != nil {
		return err
	}
	if e.opener != nil {
		if err := e.opener.flush(); err != nil {
			return err
		}
	}
	if folder := e.info.Old.Folder; folder != nil {
		if err := tree.WriteHistory(e.frames, folder.History); err != nil {
			return err
		}
	}
	var summary format.Fields
	summary.Uint(e.info.Old.Size)
	summary.Raw(e.info.Old.Digest[:])
	summary.Uint(e.info.Blocks)
	summary.Uint(e.info.Members)
	if zlib := e.info.Opened.ZlibStreams; zlib > 0 {
		summary.Uint(zlib)
	}
	return e.frames.End(summary)
}

func (e *frameEncoder) release() {
	if e.opener != nil {
		e.opener.scanner.Close()
	}
}
