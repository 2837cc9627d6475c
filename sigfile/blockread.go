package sigfile

import (
	"rd/format"
	"rd/format/codec"
	"rd/format/sums"
	"rd/sigfile/index"
)

var errLayout = format.Damagedf("its blocks do not add up")

// A blockDecoder adds the blocks of one depth to an index.
type blockDecoder struct {
	index        *index.Index
	unpacker     *codec.Unpacker
	isFolder     bool
	memberEnds   []int64 // of a folder
	spareMembers int     // see hasTooManyMembers
	records      []byte  // sums whose stretches are still to come
}

// memberSoFar returns how many bytes the member that has not ended yet holds.
func (d *blockDecoder) memberSoFar() int64 {
	_, size := d.index.Member(d.index.Members())
	return size
}

// decode takes a frame's layout and records. If the layout is empty, the
// records wait for a later frame's.
func (d *blockDecoder) decode(frame *format.Parser) error {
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
	blockSize := int64(d.index.BlockSize)
	maxBlocks := format.MaxSize / blockSize
	code := layout.Uint("a count of blocks", maxBlocks<<stretchFlagBits)
	s := stretch{
		size:       (code >> stretchFlagBits) * blockSize,
		blank:      code&blankFlag != 0,
		endsMember: code&endsMemberFlag != 0,
	}
	if s.endsMember && !d.isFolder {
		s.size += layout.Uint("a short block's size", blockSize-1)
	}
	if err := layout.Err(); err != nil {
		return stretch{}, err
	}
	if d.isFolder {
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
	return !d.isFolder && d.index.Members() > membersPerBlock*d.index.Blocks()+d.spareMembers
}

func (d *blockDecoder) addBlocks(s stretch, records *format.Parser) error {
	if s.blank {
		return d.index.AddZeros(s.size)
	}
	blockSize := int64(d.index.BlockSize)
	sumSize := d.index.SumSize
	if s.endsMember && d.memberSoFar()+s.size <= blockSize {
		sumSize = d.index.LoneSumSize()
	}
	recordSize := sums.WeakSize + sumSize
	blocks := (s.size + blockSize - 1) / blockSize
	if blocks > int64(records.Len()/recordSize) {
		return errLayout
	}
	return d.index.Add(s.size, records.Raw(int(blocks)*recordSize), sumSize)
}

// isComplete reports whether every member has ended and every record is used.
func (d *blockDecoder) isComplete() bool {
	if d.isFolder && d.index.Members() != len(d.memberEnds) {
		return false
	}
	return d.memberSoFar() == 0 && len(d.records) == 0
}
