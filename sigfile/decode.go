package sigfile

import (
	"context"

	"rd/format"
	"rd/format/codec"
	"rd/format/sums"
	"rd/sigfile/index"
)

var errLayout = format.Damagedf("its blocks do not add up")

// A blockDecoder fills a signature's index from the frames of rd's format.
type blockDecoder struct {
	info       *Info
	index      *index.Index
	unpacker   codec.Unpacker
	memberEnds []int64 // of a folder
	records    []byte  // sums whose stretches are still to come
}

func newBlockDecoder(s *Signature) *blockDecoder {
	d := &blockDecoder{info: &s.Info, index: s.index}
	if d.isFolder() {
		_, d.memberEnds = s.Old.Folder.Members()
	}
	return d
}

func (d *blockDecoder) isFolder() bool { return d.info.Old.Folder != nil }

// memberSoFar returns how many bytes the member that has not ended yet holds.
func (d *blockDecoder) memberSoFar() int64 {
	_, size := d.index.Member(d.index.Members())
	return size
}

// readFrames reads the frames of blocks and the end frame.
func (d *blockDecoder) readFrames(ctx context.Context, frames *format.FrameReader) error {
	var buf []byte
	for ctx.Err() == nil {
		t, payload, err := frames.Next(buf)
		if err != nil {
			return err
		}
		if t == format.EndFrame {
			return d.decodeSummary(payload)
		}
		if t != format.BlocksFrame {
			return frames.Misplaced(t)
		}
		if err := d.decodeBlocks(payload); err != nil {
			return err
		}
		buf = payload
	}
	return context.Cause(ctx)
}

// decodeBlocks takes a frame's layout and records. If the layout is empty, the
// records wait for a later frame's.
func (d *blockDecoder) decodeBlocks(payload []byte) error {
	frame := format.NewParser(payload)
	layout := d.unpacker.Next(frame)
	if err := frame.Err(); err != nil {
		return err
	}
	d.records = append(d.records, frame.Raw(frame.Len())...)
	if layout.Len() == 0 {
		return nil
	}
	records := format.NewParser(d.records)
	for layout.Len() > 0 {
		s, err := d.parseStretch(layout)
		if err != nil {
			return err
		}
		if err := d.addStretch(s, records); err != nil {
			return err
		}
	}
	d.records = d.records[:0]
	return records.Finish()
}

func (d *blockDecoder) parseStretch(layout *format.Parser) (stretch, error) {
	blockSize := int64(d.info.BlockSize)
	maxBlocks := format.MaxSize / blockSize
	code := layout.Uint("a count of blocks", maxBlocks<<stretchFlagBits)
	s := stretch{
		size:       (code >> stretchFlagBits) * blockSize,
		zero:       code&zeroFlag != 0,
		endsMember: code&endsMemberFlag != 0,
	}
	if s.endsMember && !d.isFolder() {
		s.size += layout.Uint("a short block's size", blockSize-1)
	}
	if err := layout.Err(); err != nil {
		return stretch{}, err
	}
	if d.isFolder() {
		return d.fitToListing(s)
	}
	return s, nil
}

// fitToListing holds a folder's stretch to the file that it is in. The stretch that
// ends a file has no size of its own: it takes what the listing leaves.
func (d *blockDecoder) fitToListing(s stretch) (stretch, error) {
	member := d.index.Members()
	if member == len(d.memberEnds) {
		return stretch{}, errLayout
	}
	left := d.memberEnds[member] - d.index.Size()
	if !s.endsMember {
		if s.size >= left {
			return stretch{}, errLayout
		}
		return s, nil
	}
	if s.size != 0 {
		return stretch{}, errLayout
	}
	s.size = left
	return s, nil
}

// addStretch adds s to the index, with its share of records.
func (d *blockDecoder) addStretch(s stretch, records *format.Parser) error {
	if s.size == 0 || d.hasTooManyMembers() {
		return errLayout
	}
	if err := d.addBlocks(s, records); err != nil {
		return err
	}
	if s.endsMember {
		d.index.EndMember()
	}
	return nil
}

// hasTooManyMembers keeps members, which take memory, in proportion to the sums.
// Only a folder has many members without sums: in a tar, each has a header.
func (d *blockDecoder) hasTooManyMembers() bool {
	const membersPerBlock = 3
	return !d.isFolder() && d.index.Members() > membersPerBlock*d.index.Blocks()
}

func (d *blockDecoder) addBlocks(s stretch, records *format.Parser) error {
	if s.zero {
		return d.index.AddZeros(s.size)
	}
	blockSize := int64(d.info.BlockSize)
	sumSize := d.info.SumSize
	if s.endsMember && d.memberSoFar()+s.size <= blockSize {
		sumSize = d.info.LoneSumSize()
	}
	recordSize := sums.WeakSize + sumSize
	blocks := (s.size + blockSize - 1) / blockSize
	if blocks > int64(records.Len()/recordSize) {
		return errLayout
	}
	return d.index.Add(s.size, records.Raw(int(blocks)*recordSize), sumSize)
}

func (d *blockDecoder) decodeSummary(payload []byte) error {
	summary := format.NewParser(payload)
	d.info.Old.Size = summary.Uint("the old file's size", format.MaxSize)
	d.info.Old.Digest = sums.ParseDigest(summary)
	d.info.Blocks = summary.Uint("the number of blocks", format.MaxBlocks)
	d.info.Members = summary.Uint("the number of members", format.MaxSize)
	if err := summary.Err(); err != nil {
		return err
	}
	if !d.isComplete() || !d.matchesSummary() {
		return errLayout
	}
	return nil
}

// isComplete reports whether every member has ended and every record is used.
func (d *blockDecoder) isComplete() bool {
	if d.isFolder() && d.index.Members() != len(d.memberEnds) {
		return false
	}
	return d.memberSoFar() == 0 && len(d.records) == 0
}

func (d *blockDecoder) matchesSummary() bool {
	return d.info.Old.Size == d.index.Size() &&
		d.info.Blocks == int64(d.index.Blocks()) &&
		d.info.Members == int64(d.index.Members())
}
