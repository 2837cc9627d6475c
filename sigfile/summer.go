package sigfile

import (
	"rd/format"
	"rd/format/segment"
	"rd/format/sums"
)

// batchSize blocks fill the vector lanes, and stay in cache for the second sum.
const batchSize = 128

// A summer sums the blocks that start in one segment.
type summer struct {
	scheme sums.Scheme
	isRD   bool // rd's format leaves out zero blocks, and keeps more of a lone block's sum

	// The result.
	stretches    []stretch
	records      []byte
	weak         []uint32 // of each block that has a record
	memberBlocks []int    // how many of those are in each member

	hasher   sums.Hasher
	batch    [][]byte // blocks that wait for their sums
	sumSizes []int    // how much of each one's strong sum to keep
}

// sumSegment sums the blocks that start in seg, but for those that lie in streams.
// It reuses the buffers of the last result.
func (s *summer) sumSegment(info *Info, seg *segment.Segment, packed segment.Spans) {
	s.scheme = info.Scheme
	s.isRD = info.Format == format.RD
	s.stretches = s.stretches[:0]
	s.records = s.records[:0]
	s.weak = s.weak[:0]
	s.memberBlocks = s.memberBlocks[:0]
	for _, member := range seg.Members {
		s.memberBlocks = append(s.memberBlocks, s.sumMember(seg, member, packed))
	}
	s.sumBatch()
}

// sumMember takes those of a member's blocks that start in seg, and returns how many have records.
func (s *summer) sumMember(seg *segment.Segment, member segment.Member, packed segment.Spans) (blocks int) {
	blockSize := int64(s.scheme.BlockSize)
	sumSize := s.scheme.SumSize
	if s.isRD && member.End-member.Start <= blockSize {
		sumSize = s.scheme.LoneSumSize()
	}
	bytesBefore := max(seg.Offset-member.Start, 0)
	blocksBefore := (bytesBefore + blockSize - 1) / blockSize
	start := member.Start + blocksBefore*blockSize
	end := min(member.End, seg.End())

	for at := start; at < end; at += blockSize {
		left := member.End - at
		block := seg.Bytes(at, int(min(blockSize, left)))
		isZero := s.isRD && block[0] == 0 && (seg.IsBlank || sums.IsZero(block))
		isPacked := len(packed) > 0 && packed.SizeWithin(at, at+int64(len(block))) == int64(len(block))
		blank := isZero || isPacked
		s.stretches = appendStretch(s.stretches, stretch{
			size:       int64(len(block)),
			blank:      blank,
			endsMember: left <= blockSize,
		})
		if !blank {
			s.addToBatch(block, sumSize)
			blocks++
		}
	}
	return blocks
}

func (s *summer) addToBatch(block []byte, sumSize int) {
	s.batch = append(s.batch, block)
	s.sumSizes = append(s.sumSizes, sumSize)
	if len(s.batch) == batchSize {
		s.sumBatch()
	}
}

// sumBatch turns the blocks that wait into records.
func (s *summer) sumBatch() {
	strong := s.hasher.Sum(s.scheme.Strong, s.batch)
	for i, block := range s.batch {
		weak := s.scheme.WeakSum(block)
		s.weak = append(s.weak, weak)
		s.records = s.scheme.AppendRecord(s.records, weak, &strong[i], s.sumSizes[i])
	}
	s.batch = s.batch[:0]
	s.sumSizes = s.sumSizes[:0]
}
