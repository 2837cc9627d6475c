package sigfile

import (
	"slices"

	"rd/format"
	"rd/format/codec"
	"rd/format/container"
)

// A part is written as its packed size, its kind and a bit for the first of a stream. In a frame that
// format 2 has, the kind is one bit. Zlib always counts as gzip.
func kindBits(frame format.FrameType) int {
	if frame == format.ChainsFrame {
		return 3
	}
	return 1
}

// A partWriter writes the frames that hold the parts of one depth.
type partWriter struct {
	frames *format.FrameWriter
	packer *codec.Packer
	depth  int

	end    int64 // of the last part
	rows   []partRow
	hashes []byte
}

type partRow struct {
	kind                 container.Kind
	isFirst              bool
	gap, size, plainSize int64
}

func (r partRow) isChained() bool { return r.kind.Format().IsChained() }

func (r partRow) appendTo(f *format.Fields, frame format.FrameType) {
	code := (r.size<<kindBits(frame) | int64(r.kind)) << 1
	if r.isFirst {
		f.Uint(code | 1)
		f.Uint(r.gap)
	} else {
		f.Uint(code)
	}
	f.Uint(r.plainSize)
}

func (w *partWriter) add(p *container.Part) error {
	row := partRow{kind: p.Kind, isFirst: p.First, gap: p.Offset - w.end, size: p.Size, plainSize: p.PlainSize}
	if row.kind == container.Zlib {
		row.kind = container.Gzip
	}
	w.rows = append(w.rows, row)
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
	frame := format.StreamsFrame
	if slices.ContainsFunc(w.rows, partRow.isChained) {
		frame = format.ChainsFrame
	}
	var rows, payload format.Fields
	for _, row := range w.rows {
		row.appendTo(&rows, frame)
	}
	payload.Uint(int64(w.depth))
	if err := w.packer.Pack(&payload, codec.Zstd, rows, codec.Hints{}); err != nil {
		return err
	}
	payload.Raw(w.hashes)
	w.rows = w.rows[:0]
	w.hashes = w.hashes[:0]
	return w.frames.Write(frame, payload)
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

func (d *partDecoder) decode(frame keptFrame) error {
	rows := d.unpacker.Next(frame.Parser)
	for rows.Len() > 0 {
		p := d.parseRow(rows, kindBits(frame.frameType))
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

func (d *partDecoder) parseRow(rows *format.Parser, kindBits int) container.Part {
	code := rows.Uint("a part's size", format.MaxSize)
	p := container.Part{
		First:       code&1 != 0,
		Kind:        container.Kind(code >> 1 & (1<<kindBits - 1)),
		Offset:      d.end,
		Size:        code >> 1 >> kindBits,
		PlainOffset: d.plainEnd,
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
	if p.Kind > container.Zstd || p.Kind.Format().IsChained() && d.sig.FarVersion < format.ChainedVersion {
		return errParts
	}
	d.sig.Opened.Add(p)
	d.sig.index.AddPart(p)
	return nil
}
