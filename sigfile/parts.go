package sigfile

import (
	"rd/format"
	"rd/format/codec"
	"rd/format/container"
)

// A part is written as its packed size above these flags.
const (
	firstPartFlag = 1 << 0
	zipFlag       = 1 << 1
	partFlagBits  = 2
)

// A partWriter writes the frames that hold the parts of one depth.
type partWriter struct {
	frames *format.FrameWriter
	packer *codec.Packer
	depth  int

	end    int64 // of the last part
	rows   format.Fields
	hashes []byte
}

func (w *partWriter) add(p *container.Part) error {
	code := p.Size << partFlagBits
	if p.First {
		code |= firstPartFlag
	}
	if p.Kind == container.Zip {
		code |= zipFlag
	}
	w.rows.Uint(code)
	if p.First {
		w.rows.Uint(p.Offset - w.end)
	}
	w.rows.Uint(p.PlainSize)
	w.hashes = append(w.hashes, p.Hash[:]...)
	w.end = p.End()
	if len(w.hashes) < usualFrameSize {
		return nil
	}
	return w.flush()
}

func (w *partWriter) flush() error {
	if len(w.rows) == 0 {
		return nil
	}
	var payload format.Fields
	payload.Uint(int64(w.depth))
	if err := w.packer.Pack(&payload, codec.Zstd, w.rows, codec.Hints{}); err != nil {
		return err
	}
	payload.Raw(w.hashes)
	w.rows = w.rows[:0]
	w.hashes = w.hashes[:0]
	return w.frames.Write(format.StreamsFrame, payload)
}

var errParts = format.Damagedf("its streams do not add up")

// A partDecoder reads the parts of one depth, which must be the last in the index so far.
type partDecoder struct {
	sig      *Signature
	unpacker *codec.Unpacker
	inStream bool
	end      int64 // the address at which the last part ends
	plainEnd int64 // likewise for its plain bytes
}

func (d *partDecoder) decode(frame *format.Parser) error {
	rows := d.unpacker.Next(frame)
	for rows.Len() > 0 {
		p := d.parseRow(rows)
		copy(p.Hash[:], frame.Raw(len(p.Hash)))
		if err := rows.Err(); err != nil {
			return err
		}
		if err := frame.Err(); err != nil {
			return err
		}
		if err := d.add(&p); err != nil {
			return err
		}
	}
	return frame.Finish()
}

func (d *partDecoder) parseRow(rows *format.Parser) container.Part {
	code := rows.Uint("a part's size", format.MaxSize)
	p := container.Part{
		First:       code&firstPartFlag != 0,
		Offset:      d.end,
		Size:        code >> partFlagBits,
		PlainOffset: d.plainEnd,
	}
	if code&zipFlag != 0 {
		p.Kind = container.Zip
	}
	if p.First {
		p.Offset += rows.Uint("a gap between streams", format.MaxSize)
	}
	p.PlainSize = rows.Uint("a part's size", format.MaxSize)
	return p
}

func (d *partDecoder) add(p *container.Part) error {
	d.inStream = d.inStream || p.First
	d.end = p.End()
	d.plainEnd += p.PlainSize
	if !d.inStream || d.end > d.sig.index.Size() || d.plainEnd > format.MaxSize {
		return errParts
	}
	d.sig.Opened.Add(p)
	d.sig.index.AddPart(p)
	return nil
}
