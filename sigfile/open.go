package sigfile

import (
	"slices"

	"rd/format/container"
	"rd/format/segment"
)

// An opener signs what the old version's streams hold, in place of their
// packed bytes. Of those it keeps only a hash for each part.
type opener struct {
	info    *Info
	scanner *container.Scanner
	depths  [container.MaxDepth + 1]depthSigner
	folds   *foldWriter // nil unless the old version is a folder
	thrift  *thrift     // nil if the signature does not travel
	summer  summer
	err     error // the first failure while the scanner was at work
}

// A depthSigner signs one depth. Only the packed bytes of depth 0 concern it.
type depthSigner struct {
	blocks blockWriter
	parts  partWriter
	packed segment.Spans // where streams lie, or sums would not pay, among the bytes that are yet to be summed

	waiting []byte  // bytes that are yet to be summed
	offset  int64   // of those
	starts  []int64 // of their members
}

// newOpener returns an opener that writes to the same place as outer.
func newOpener(outer blockWriter, travels bool) *opener {
	o := &opener{info: outer.info}
	if travels {
		o.thrift = newThrift(o.info.BlockSize)
	}
	o.scanner = container.NewScannerFor(o.info.FarVersion, func(p *container.Part) {
		if o.err == nil {
			o.err = o.addPart(p)
		}
	})
	for depth := range o.depths {
		d := &o.depths[depth]
		d.blocks = outer
		d.blocks.depth = depth
		d.parts = partWriter{frames: outer.frames, packer: outer.packer, depth: depth}
	}
	if o.info.Old.Folder != nil {
		o.folds = &foldWriter{frames: outer.frames}
	}
	return o
}

// open looks inside the next segment, and takes the blocks that lie in streams out of s.
func (o *opener) open(seg *segment.Segment, s *summer) error {
	seg.ShowTo(o.scanner)
	if o.err != nil {
		return o.err
	}
	packed := &o.depths[0].packed
	if o.folds != nil {
		if err := o.folds.add(seg, s, *packed); err != nil {
			return err
		}
	}
	if len(*packed) > 0 {
		s.sumSegment(o.info, seg, *packed)
		*packed = packed.After(seg.End())
	}
	return nil
}

func (o *opener) addPart(p *container.Part) error {
	o.info.Opened.Add(p)
	outer := &o.depths[p.Depth]
	outer.packed = outer.packed.Add(p.Offset, p.End())
	if err := outer.parts.add(p); err != nil {
		return err
	}

	// Summing lags by a segment, so that the streams in these bytes are found first.
	inner := &o.depths[p.Depth+1]
	inner.waiting = append(inner.waiting, p.Plain()...)
	inner.addStarts(p, o.thrift == nil || o.thrift.isWorthSums(p))
	size := segment.SizeFor(o.info.BlockSize)
	if len(inner.waiting) <= size+max(segment.MinSize/2, o.info.BlockSize) {
		return nil
	}
	return o.sum(inner, size, segment.Unknown)
}

// addStarts notes where a part's members start, or else leaves its content without sums. A reader
// then must not find more members in it than its streams explain.
func (d *depthSigner) addStarts(p *container.Part, hasSums bool) {
	starts := p.Starts
	if !hasSums {
		d.packed = d.packed.Add(p.PlainOffset, p.PlainOffset+p.PlainSize)
		starts = starts[:1]
	}
	for _, start := range starts {
		if start >= p.PlainOffset && (len(d.starts) == 0 || start > d.starts[len(d.starts)-1]) {
			d.starts = append(d.starts, start)
		}
	}
}

// sum signs the blocks that start in the first size bytes that wait at a depth.
func (o *opener) sum(d *depthSigner, size int, lastMemberEnd int64) error {
	seg := &segment.Segment{
		Offset:  d.offset,
		Size:    size,
		Data:    d.waiting,
		Members: segment.MembersAt(d.starts, lastMemberEnd),
	}
	o.summer.sumSegment(o.info, seg, d.packed)

	d.offset = seg.End()
	d.waiting = append(d.waiting[:0], d.waiting[size:]...)
	d.packed = d.packed.After(d.offset)
	passed, _ := slices.BinarySearch(d.starts, d.offset+1)
	d.starts = d.starts[passed-1:]
	return d.blocks.add(&o.summer)
}

// flush writes all that waits, once the old version has been seen whole.
func (o *opener) flush() error {
	for depth := range o.depths {
		d := &o.depths[depth]
		if size := len(d.waiting); size > 0 {
			if err := o.sum(d, size, d.offset+int64(size)); err != nil {
				return err
			}
		}
		if err := d.blocks.flush(); err != nil {
			return err
		}
		if err := d.parts.flush(); err != nil {
			return err
		}
	}
	if o.folds == nil {
		return nil
	}
	return o.folds.flush()
}
