package sigfile

import (
	"cmp"
	"context"
	"encoding/binary"
	"io"

	"rd/format"
	"rd/format/rdiff"
	"rd/format/segment"
	"rd/format/sums"
)

// Write reads old to its end and writes its signature to dst. Options may be nil.
//
// The defaults depend on old's size, which Write learns from a Size or Stat
// method if there is one. A folder's stream is read by many goroutines at once
// if it is an [io.ReaderAt].
func Write(ctx context.Context, dst io.Writer, old io.Reader, opts *Options) (*Info, error) {
	opts = cmp.Or(opts, &Options{})
	in, err := segment.InputOf(old, opts.Folder)
	if err != nil {
		return nil, err
	}
	info := &Info{Format: cmp.Or(opts.Format, format.RD), Old: File{Name: opts.Name, Folder: opts.Folder}}
	native := info.Format == format.RD
	if native && opts.Folder == nil {
		if err := in.DetectTar(); err != nil {
			return nil, err
		}
	}
	if info.Scheme, err = opts.scheme(in.Size, in.IsTar); err != nil {
		return nil, err
	}
	in.BlockSize, in.Hash = info.BlockSize, native

	var out encoder = rdiffEncoder{dst}
	if native {
		out = &frameEncoder{frames: format.NewFrameWriter(dst, format.Signature)}
	}
	if err := out.begin(info); err != nil {
		return nil, err
	}
	size, digest, err := segment.Process(ctx, opts.Threads, in,
		func(seg *segment.Segment, s *summer) { s.sum(seg, info.Scheme, native) },
		func(_ *segment.Segment, s *summer) error {
			if info.Blocks += s.blocks; info.Blocks > format.MaxBlocks {
				return format.Errorf(format.ErrLimit, "has more than %d blocks: use a larger block size", format.MaxBlocks)
			}
			return out.add(s.stretches, s.records)
		})
	if err != nil {
		return nil, err
	}
	if info.Old.Size = size; native {
		info.Old.Digest = opts.Folder.Digest(digest)
	}
	return info, out.end()
}

// An encoder writes one of the formats.
type encoder interface {
	begin(*Info) error
	add(stretches []stretch, records []byte) error
	end() error
}

type rdiffEncoder struct{ w io.Writer }

func (e rdiffEncoder) begin(info *Info) error { return e.add(nil, rdiff.SignatureHeader(info.Scheme)) }
func (e rdiffEncoder) end() error             { return nil }

func (e rdiffEncoder) add(_ []stretch, records []byte) error {
	_, err := e.w.Write(records)
	return err
}

// A stretch is consecutive blocks of one member, all zero or none.
type stretch struct {
	size int64
	zero bool
	ends bool // its member
}

func appendStretch(list []stretch, s stretch) []stretch {
	if n := len(list) - 1; n >= 0 && !list[n].ends && list[n].zero == s.zero {
		list[n].size, list[n].ends = list[n].size+s.size, s.ends
		return list
	}
	return append(list, s)
}

// A summer sums the blocks that start in one segment.
type summer struct {
	stretches []stretch
	records   []byte
	blocks    int64

	hasher   sums.Hasher
	batch    [][]byte
	sumSizes []int
}

func (s *summer) sum(seg *segment.Segment, scheme sums.Scheme, native bool) {
	const batchSize = 128 // fills the lanes, and stays in cache for the second sum
	s.stretches, s.records, s.blocks = s.stretches[:0], s.records[:0], 0
	size := int64(scheme.BlockSize)
	for _, m := range seg.Members {
		at := m.Start + (max(seg.Offset-m.Start, 0)+size-1)/size*size
		for ; at < min(m.End, seg.End()); at += size {
			block := seg.Bytes(at, int(min(size, m.End-at)))
			zero := native && block[0] == 0 && sums.IsZero(block)
			s.stretches = appendStretch(s.stretches, stretch{int64(len(block)), zero, m.End-at <= size})
			if zero {
				continue
			}
			sumSize := scheme.SumSize
			if native && m.End-m.Start <= size {
				sumSize = scheme.LoneSumSize()
			}
			if s.batch, s.sumSizes = append(s.batch, block), append(s.sumSizes, sumSize); len(s.batch) == batchSize {
				s.flush(scheme)
			}
		}
	}
	s.flush(scheme)
}

func (s *summer) flush(scheme sums.Scheme) {
	strong := s.hasher.Sum(scheme.Strong, s.batch)
	for i, block := range s.batch {
		s.records = binary.BigEndian.AppendUint32(s.records, scheme.Weak.Sum(block))
		s.records = append(s.records, strong[i][:s.sumSizes[i]]...)
	}
	s.blocks += int64(len(s.batch))
	s.batch, s.sumSizes = s.batch[:0], s.sumSizes[:0]
}
