package deltafile

import (
	"io"

	"rd/format"
	"rd/format/rdiff"
	"rd/format/segment"
	"rd/sigfile/index"
)

// An rdiffEncoder writes a delta in rdiff's format.
type rdiffEncoder struct {
	w *rdiff.DeltaWriter
	// The format has no command for zeros, so they are copied from here.
	zerosAt, zeros int64
}

func newRdiffEncoder(dst io.Writer, old *index.Index) *rdiffEncoder {
	e := &rdiffEncoder{w: rdiff.NewDeltaWriter(dst)}
	e.zerosAt, e.zeros = old.Zeros()
	return e
}

func (e *rdiffEncoder) add(seg *segment.Segment, ops []op) error {
	const worthCopying = 64 // a copy command takes up to 17 bytes
	for at, o := range placed(ops) {
		switch size := int64(o.size); {
		case o.kind == copyOp:
			e.w.Copy(o.from, size)
		case o.kind == zeroOp && e.zeros >= worthCopying:
			for ; size > 0; size -= e.zeros {
				e.w.Copy(e.zerosAt, min(size, e.zeros))
			}
		default:
			e.w.Literal(seg.Data[at:][:size])
		}
	}
	return e.w.Err()
}

func (e *rdiffEncoder) end(failure error) error {
	if failure != nil {
		return failure
	}
	return e.w.End()
}

// readRdiff cuts a delta's commands into recipes, as if it were in rd's format.
func (d *Delta) readRdiff(old *oldFile, use func(*recipe) error) error {
	var r recipe
	var totals Info
	for {
		c, err := d.commands.Next()
		switch {
		case err == io.EOF:
			totals.count(r.ops)
			d.New.Size, d.Copied, d.Literal = r.offset+int64(r.size), totals.Copied, totals.Literal
			d.Allocated, d.Rewritten, d.Complete = d.New.Size, d.New.Size, true
			if r.size == 0 {
				return nil
			}
			return use(&r)
		case err != nil:
			return err
		case c.IsCopy:
			if err := old.reaches(c.Offset + c.Size); err != nil {
				return err
			}
		}
		for c.Size > 0 {
			o := op{c.Offset, int32(min(c.Size, int64(segment.MinSize-r.size))), copyOp}
			if !c.IsCopy {
				o.kind = literalOp
				literals := &r.literals[mainStream]
				*literals = append(*literals, make([]byte, o.size)...)
				if err := d.commands.Literal((*literals)[len(*literals)-int(o.size):]); err != nil {
					return err
				}
			} else if old == nil && r.size == 0 && c.Size > segment.MinSize {
				// With nothing to read, a copy that claims exabytes must not take ages.
				skipped := c.Size - 1
				r.offset, totals.Copied, c.Size = r.offset+skipped, totals.Copied+skipped, 1
				if err := format.CheckLimit("the new size", r.offset, format.MaxSize); err != nil {
					return err
				}
				continue
			}
			c.Offset, c.Size = c.Offset+int64(o.size), c.Size-int64(o.size)
			if r.ops, r.size = append(r.ops, o), r.size+int(o.size); r.size == segment.MinSize {
				totals.count(r.ops)
				if err := use(&r); err != nil {
					return err
				}
				r.offset, r.size, r.ops, r.literals[mainStream] = r.offset+int64(r.size), 0, r.ops[:0], r.literals[mainStream][:0]
			}
		}
	}
}
