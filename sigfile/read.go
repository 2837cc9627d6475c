package sigfile

import (
	"context"
	"io"

	"rd/format"
	"rd/format/codec"
	"rd/format/rdiff"
	"rd/format/segment"
	"rd/format/sums"
	"rd/format/tree"
	"rd/sigfile/index"
)

// Read loads and checks a whole signature, in rd's format or rdiff's. It may have
// been packed with gzip, bzip2, xz or zstd.
func Read(ctx context.Context, r io.Reader) (*Signature, error) {
	buffered, err := codec.Unwrap(r)
	if err != nil {
		return nil, err
	}
	s := &Signature{}
	if s.Format, err = format.Sniff(buffered, format.Signature); err != nil {
		return nil, err
	}
	read := s.readFrames
	if s.Format == format.Rdiff {
		read = s.readRdiff
	}
	if err := read(ctx, buffered, segment.SizeOf(r)); err != nil {
		return nil, err
	}
	return s, nil
}

func (s *Signature) readRdiff(ctx context.Context, r io.Reader, size int64) error {
	buf, err := format.ReadUpTo(r, nil, rdiff.SignatureHeaderSize)
	if err != nil {
		return err
	}
	if s.Scheme, err = rdiff.ParseSignatureHeader(buf); err != nil {
		return err
	}
	s.index, s.Old.Size = index.New(s.Scheme), -1
	s.index.Reserve(size)
	for recordSize := 4 + s.SumSize; ctx.Err() == nil; {
		if buf, err = format.ReadUpTo(r, buf[:0], recordSize<<12); err != nil {
			return err
		}
		if len(buf)%recordSize != 0 {
			return format.TruncatedAt(rdiff.SignatureHeaderSize + s.Blocks*int64(recordSize) + int64(len(buf)))
		}
		if len(buf) == 0 {
			s.index.Seal(1) // whatever the sums' length, since rdiff would
			return nil
		}
		// The last block may be short, but nothing says so: the matcher finds out.
		blocks := int64(len(buf) / recordSize)
		if err := s.index.Add(blocks*int64(s.BlockSize), buf, s.SumSize); err != nil {
			return err
		}
		s.Blocks += blocks
	}
	return context.Cause(ctx)
}

func (s *Signature) readFrames(ctx context.Context, r io.Reader, size int64) error {
	frames, err := format.NewFrameReader(r, format.Signature)
	if err != nil {
		return err
	}
	payload, err := frames.Expect(format.HeaderFrame)
	if err != nil {
		return err
	}
	header := format.NewParser(payload)
	s.Scheme, s.Old.Name = sums.ParseScheme(header), header.Text()
	isFolder := header.Bool()
	if header.Err() != nil {
		return header.Err()
	}
	s.index = index.New(s.Scheme)
	s.index.Reserve(size)
	d := blockDecoder{Signature: s}
	if isFolder {
		if s.Old.Folder, _, err = tree.Read(frames, format.Signature); err != nil {
			return err
		}
		_, d.memberEnds = s.Old.Folder.Members()
	}
	for ctx.Err() == nil {
		var t format.FrameType
		switch t, payload, err = frames.Next(payload); {
		case err != nil:
			return err
		case t == format.EndFrame:
			return d.end(format.NewParser(payload))
		case t != format.BlocksFrame:
			return frames.Misplaced(t)
		}
		if err := d.frame(format.NewParser(payload)); err != nil {
			return err
		}
	}
	return context.Cause(ctx)
}

// A blockDecoder fills a signature's index from its frames.
type blockDecoder struct {
	*Signature
	unpacker   codec.Unpacker
	memberEnds []int64 // of a folder
	records    []byte  // sums whose stretches are still to come
}

var errLayout = format.Damagedf("its blocks do not add up")

func (d *blockDecoder) frame(p *format.Parser) error {
	layout := d.unpacker.Next(p)
	d.records = append(d.records, p.Raw(p.Len())...)
	if p.Err() != nil || layout.Len() == 0 {
		return p.Err()
	}
	records := format.NewParser(d.records)
	for layout.Len() > 0 {
		layout.Fail(d.stretch(layout, records))
	}
	layout.Fail(records.Finish())
	d.records = d.records[:0]
	return layout.Err()
}

func (d *blockDecoder) stretch(layout, records *format.Parser) error {
	x, blockSize := d.index, int64(d.BlockSize)
	code := layout.Uint("a count of blocks", format.MaxSize/blockSize<<stretchFlagBits)
	size, ends := code>>stretchFlagBits*blockSize, code&endsFlag != 0
	start, before := x.Member(x.Members())
	if d.Old.Folder != nil {
		if x.Members() == len(d.memberEnds) {
			return errLayout
		}
		if left := d.memberEnds[x.Members()] - start - before; ends && size == 0 {
			size = left
		} else if ends || size >= left {
			return errLayout
		}
	} else if ends {
		size += layout.Uint("a short block's size", blockSize-1)
	}
	// Only a folder has many members without sums: in a tar, each has a header.
	if size == 0 || d.Old.Folder == nil && x.Members() > 3*x.Blocks() {
		return errLayout
	}
	if ends {
		defer x.EndMember()
	}
	if code&zeroFlag != 0 {
		return x.AddZeros(size)
	}
	sumSize := d.SumSize
	if ends && before+size <= blockSize {
		sumSize = d.LoneSumSize()
	}
	blocks := (size + blockSize - 1) / blockSize
	if blocks > int64(records.Len()/(4+sumSize)) {
		return errLayout
	}
	return x.Add(size, records.Raw(int(blocks)*(4+sumSize)), sumSize)
}

func (d *blockDecoder) end(summary *format.Parser) error {
	d.Old.Size, d.Old.Digest = summary.Uint("the old file's size", format.MaxSize), sums.ParseDigest(summary)
	d.Blocks, d.Members = summary.Uint("the number of blocks", format.MaxBlocks), summary.Uint("the number of members", format.MaxSize)
	if summary.Err() != nil {
		return summary.Err()
	}
	x := d.index
	if _, unended := x.Member(x.Members()); unended > 0 || len(d.records) > 0 || d.Old.Size != x.Size() ||
		d.Blocks != int64(x.Blocks()) || d.Members != int64(x.Members()) || d.Old.Folder != nil && x.Members() != len(d.memberEnds) {
		return errLayout
	}
	x.Seal(openingWidth(d.Scheme, d.Old.Size, d.Blocks))
	return nil
}
