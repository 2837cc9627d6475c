package deltafile

import (
	"bufio"
	"context"
	"io"

	"rd/deltafile/internal/op"
	"rd/format"
	"rd/format/rdiff"
	"rd/format/segment"
	"rd/sigfile"
)

// An rdiffReader reads a delta in rdiff's format.
type rdiffReader struct {
	commands *rdiff.DeltaReader
}

func newRdiffReader(r *bufio.Reader) (*rdiffReader, error) {
	commands, err := rdiff.NewDeltaReader(r)
	if err != nil {
		return nil, err
	}
	return &rdiffReader{commands: commands}, nil
}

// info returns what is known before the body, which is next to nothing.
func (r *rdiffReader) info() Info {
	unknown := sigfile.File{Size: unknownSize}
	return Info{Format: format.Rdiff, Old: unknown, New: unknown}
}

// walk calls visit for each command, with its offset in the new file, and returns
// what they add up to. Visit must read the bytes of a literal.
func (r *rdiffReader) walk(ctx context.Context, visit func(c rdiff.Command, offset int64) error) (trailer, error) {
	var s summary
	for {
		if err := context.Cause(ctx); err != nil {
			return trailer{}, err
		}
		c, err := r.commands.Next()
		if err == io.EOF {
			s.allocated = s.size
			s.rewritten = s.size
			return trailer{summary: s}, nil
		}
		if err != nil {
			return trailer{}, err
		}
		if err := visit(c, s.size); err != nil {
			return trailer{}, err
		}
		if c.IsCopy {
			s.copied += c.Size
		} else {
			s.literal += c.Size
		}
		s.size += c.Size
		if err := format.CheckLimit("the new size", s.size, format.MaxSize); err != nil {
			return trailer{}, err
		}
	}
}

func (r *rdiffReader) inspect(ctx context.Context, _ int, literal func(offset, size int64), _ *readList) (trailer, error) {
	scratch := make([]byte, 256<<10)
	return r.walk(ctx, func(c rdiff.Command, offset int64) error {
		if c.IsCopy {
			return nil
		}
		if err := r.skipLiteral(ctx, c.Size, scratch); err != nil {
			return err
		}
		literal(offset, c.Size)
		return nil
	})
}

func (r *rdiffReader) skipLiteral(ctx context.Context, size int64, scratch []byte) error {
	for size > 0 {
		if err := context.Cause(ctx); err != nil {
			return err
		}
		piece := min(size, int64(len(scratch)))
		if err := r.commands.Literal(scratch[:piece]); err != nil {
			return err
		}
		size -= piece
	}
	return nil
}

func (r *rdiffReader) decode(ctx context.Context, _ int, old *oldFile, _ *readList, use func(*blueprint) error) (trailer, error) {
	cutter := &rdiffCutter{commands: r.commands, use: use}
	t, err := r.walk(ctx, func(c rdiff.Command, _ int64) error {
		if c.IsCopy {
			if err := old.checkCopy(c.Offset + c.Size); err != nil {
				return err
			}
		}
		return cutter.add(c)
	})
	if err != nil {
		return trailer{}, err
	}
	return t, cutter.flush()
}

// An rdiffCutter cuts commands into segments, as if they were in rd's format.
type rdiffCutter struct {
	commands *rdiff.DeltaReader
	use      func(*blueprint) error
	current  blueprint
}

func (t *rdiffCutter) add(c rdiff.Command) error {
	b := &t.current
	for done := int64(0); done < c.Size; {
		size := min(c.Size-done, int64(segment.MinSize-b.size))
		if c.IsCopy {
			b.ops = append(b.ops, op.Op{Kind: op.Copy, From: c.Offset + done, Size: int32(size)})
		} else if err := t.addLiteral(int(size)); err != nil {
			return err
		}
		b.size += int(size)
		done += size
		if b.size == segment.MinSize {
			if err := t.flush(); err != nil {
				return err
			}
		}
	}
	return nil
}

func (t *rdiffCutter) addLiteral(size int) error {
	b := &t.current
	b.ops = append(b.ops, op.Op{Kind: op.Literal, Size: int32(size)})
	start := len(b.literals[mainStream])
	b.literals[mainStream] = resize(b.literals[mainStream], start+size)
	return t.commands.Literal(b.literals[mainStream][start:])
}

// flush passes on the current segment, unless it is empty, and starts the next.
func (t *rdiffCutter) flush() error {
	b := &t.current
	if b.size == 0 {
		return nil
	}
	if err := t.use(b); err != nil {
		return err
	}
	b.offset += int64(b.size)
	b.size = 0
	b.ops = b.ops[:0]
	b.literals[mainStream] = b.literals[mainStream][:0]
	return nil
}
