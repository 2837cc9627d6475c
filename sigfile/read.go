package sigfile

import (
	"context"
	"io"
	"io/fs"
	"math"

	"rd/format"
	"rd/format/carrier"
	"rd/format/rdiff"
	"rd/format/sums"
	"rd/format/tree"
	"rd/sigfile/index"
)

// Read loads and checks a whole signature, in rd's format or rdiff's. It may have
// parity, and have been packed with gzip, bzip2, xz or zstd. For one that is split
// into parts, pass what [carrier.Open] returns.
func Read(ctx context.Context, r io.Reader) (*Signature, error) {
	carried, err := carrier.NewReader(r)
	if err != nil {
		return nil, err
	}
	if err := carried.Expect(format.Signature); err != nil {
		return nil, err
	}
	if carried.Format == format.Rdiff {
		return readRdiff(ctx, carried, carried.Size())
	}
	return readRD(ctx, carried, carried.Size())
}

// newSignature returns a signature with no blocks yet, and with room for those in
// a signature file of the given size, -1 if unknown.
func newSignature(info Info, fileSize int64) *Signature {
	s := &Signature{Info: info, index: index.New(info.Scheme)}
	s.index.Reserve(fileSize)
	return s
}

func readRdiff(ctx context.Context, r io.Reader, fileSize int64) (*Signature, error) {
	header, err := format.ReadUpTo(r, nil, rdiff.SignatureHeaderSize)
	if err != nil {
		return nil, err
	}
	scheme, err := rdiff.ParseSignatureHeader(header)
	if err != nil {
		return nil, err
	}
	info := Info{Format: format.Rdiff, Scheme: scheme, Old: File{Size: -1}, FarVersion: format.Version, Opaque: true}
	s := newSignature(info, fileSize)
	if err := s.readRdiffRecords(ctx, r); err != nil {
		return nil, err
	}
	s.index.Seal(1) // one block opens a run however short the sums are, as in rdiff
	return s, nil
}

// readRdiffRecords adds the sums in r to the index, up to the end of the file.
func (s *Signature) readRdiffRecords(ctx context.Context, r io.Reader) error {
	const recordsPerRead = 4096
	recordSize := sums.WeakSize + s.SumSize
	buf := make([]byte, recordsPerRead*recordSize)
	for ctx.Err() == nil {
		n, err := format.ReadFull(r, buf)
		if err != nil {
			return err
		}
		if n == 0 {
			return nil
		}
		if n%recordSize != 0 {
			return format.TruncatedAt(rdiff.SignatureHeaderSize + s.Blocks*int64(recordSize) + int64(n))
		}
		// The last block may be short, but nothing says so: the matcher finds out.
		blocks := int64(n / recordSize)
		if err := s.index.Add(blocks*int64(s.BlockSize), buf[:n], s.SumSize); err != nil {
			return err
		}
		s.Blocks += blocks
	}
	return context.Cause(ctx)
}

func readRD(ctx context.Context, r io.Reader, fileSize int64) (*Signature, error) {
	frames, err := format.NewFrameReader(r, format.Signature)
	if err != nil {
		return nil, err
	}
	info, err := readHeader(frames)
	if err != nil {
		return nil, err
	}
	s := newSignature(info, fileSize)
	if err := newDecoder(s).readFrames(ctx, frames); err != nil {
		return nil, err
	}
	s.index.Seal(openingWidth(s.Scheme, s.index.Size(), s.Blocks))
	return s, nil
}

// readHeader reads what comes before the blocks: the header, and a folder's listing.
func readHeader(frames *format.FrameReader) (Info, error) {
	info := Info{Format: format.RD, FarVersion: format.Version, Opaque: true}
	payload, err := frames.ReadHeader(&info.Old.Label)
	if err != nil {
		return Info{}, err
	}
	header := format.NewParser(payload)
	info.Scheme = sums.ParseScheme(header)
	info.Old.Name = header.Text()
	isFolder := header.Bool()
	if header.Len() > 0 { // version 1 ends here
		info.FarVersion = max(int(header.Uint("a format version", math.MaxUint8)), format.Version)
		info.Mode = fs.FileMode(header.Uint("the mode", int64(fs.ModePerm)))
		info.Old.ModesInvented = header.Bool()
		info.Opaque = header.Bool()
	}
	if err := header.Err(); err != nil {
		return Info{}, err
	}
	if !isFolder {
		return info, nil
	}
	info.Old.Folder, _, err = tree.Read(frames, format.Signature)
	return info, err
}
