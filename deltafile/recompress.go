package deltafile

import (
	"context"
	"errors"

	"rd/deltafile/internal/lanes"
	"rd/deltafile/internal/op"
	"rd/format/stream"
)

// A deferral is a repacking that cannot be carried out while its segment is assembled, since it
// has xz or zstd in it. Those streams are rebuilt in order, each in a lane that outlasts many segments.
type deferral struct {
	op.Op
	place   []byte // for its bytes
	plain   []byte // its piece's, but for the inner deferrals
	inner   []*deferral
	passing *lanes.Task // is given the bytes of a verbatim link
}

// size returns how many bytes d holds until it is done.
func (d *deferral) size() int64 {
	size := int64(len(d.plain) + len(d.Piece.Recipe))
	for _, inner := range d.inner {
		size += inner.size()
	}
	return size
}

// A recompressor carries out the deferrals of one segment after another.
type recompressor struct {
	old    *oldFile
	lanes  *lanes.Set[stream.Builder]
	queue  *lanes.Queue
	memory int64
	reach  int // of the latest stream
}

func newRecompressor(ctx context.Context, old *oldFile, limits lanes.Limits) *recompressor {
	queue := lanes.NewQueue(ctx, limits)
	return &recompressor{old: old, lanes: lanes.NewSet(queue, stream.Format.NewBuilder), queue: queue, memory: limits.Memory}
}

// add starts on the deferrals of a segment, and calls finish once they are done and all the earlier segments are finished.
func (r *recompressor) add(j *buildJob, finish func() error) error {
	size := int64(j.size)
	for _, d := range j.deferrals {
		size += d.size()
		r.start(d, &j.blueprint, 0)
	}
	return r.queue.Add(size, r.reach, func() error {
		if err := r.complete(j.deferrals, &j.blueprint); err != nil {
			return err
		}
		return finish()
	})
}

// start gives the lanes the links in a deferral whose bytes have the given depth.
func (r *recompressor) start(d *deferral, b *blueprint, depth int) {
	for _, inner := range d.inner {
		r.start(inner, b, depth+1)
	}
	link := d.Piece.Link
	if link == nil || d.Piece.IsBorrowed() {
		return
	}
	if link.Reach > 0 {
		r.reach = link.Reach
		r.lanes.Begin(depth, link.Format, link.Reach)
	}
	if len(link.Lead) > 0 {
		r.lanes.Add(depth, func(builder stream.Builder) error { return r.passLead(builder, link.Lead, b) })
	}
	if link.IsVerbatim {
		link.Packed = d.Piece.Recipe
		d.passing = r.lanes.Add(depth, func(builder stream.Builder) error { return unlessInvalid(builder.Pass(link.Packed), b) })
		return
	}
	link.Task = r.lanes.Add(depth, func(builder stream.Builder) error { return r.build(builder, d, b) })
}

// unlessInvalid turns a builder's failure into that of a segment.
func unlessInvalid(err error, b *blueprint) error {
	if err != nil {
		return mismatchOf(b)
	}
	return nil
}

func (r *recompressor) passLead(builder stream.Builder, lead []op.Op, b *blueprint) error {
	const step = 1 << 20
	buffer := make([]byte, step)
	for _, o := range lead {
		for done := int64(0); done < int64(o.Size); done += step {
			packed := buffer[:min(step, int64(o.Size)-done)]
			if err := r.old.readCopy(packed, o.From+done, b.streams); err != nil {
				return err
			}
			if err := unlessInvalid(builder.Pass(packed), b); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *recompressor) build(builder stream.Builder, d *deferral, b *blueprint) error {
	if err := r.complete(d.inner, b); err != nil {
		return err
	}
	link := d.Piece.Link
	packed, err := builder.Build(make([]byte, 0, link.Size), d.Piece.Recipe, d.plain, 0)
	if short, ok := errors.AsType[*stream.MemoryError](err); ok {
		return &MemoryError{Needed: lanes.BaseMemory + short.Needed, Available: r.memory}
	}
	if err != nil || len(packed) != link.Size {
		return mismatchOf(b)
	}
	link.Packed = packed
	d.plain, d.inner = nil, nil
	return nil
}

// complete puts the bytes of some deferrals in their places.
func (r *recompressor) complete(deferrals []*deferral, b *blueprint) error {
	var builder stream.Builder
	for _, d := range deferrals {
		var err error
		if d.Piece.Link != nil {
			err = d.takeFromLink()
		} else if err = r.complete(d.inner, b); err == nil {
			if builder == nil {
				builder = stream.Deflate.NewBuilder(stream.Resources{})
			}
			_, err = deflateInto(d.place, d.Op, d.plain, builder, nil, b)
		}
		if err := r.old.unlessGap(err); err != nil {
			return err
		}
	}
	return nil
}

func (d *deferral) takeFromLink() error {
	link := d.Piece.Link
	if d.passing != nil {
		_ = d.passing.Wait() // or the tasks would pile up; a failure comes back with the next recipe
	}
	if link.Task != nil {
		if err := link.Task.Wait(); err != nil {
			return err
		}
	}
	copy(d.place, link.Packed[d.From:])
	return nil
}
