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
	stretches []stretch
	records   []byte
	blocks    int64

	hasher   sums.Hasher
	batch    [][]byte // blocks that wait for their sums
	sumSizes []int    // how much of each one's strong sum to keep
}

// reset readies s for another segment, keeping its buffers.
func (s *summer) reset(scheme sums.Scheme, f format.Format) {
	s.scheme = scheme
	s.isRD = f == format.RD
	s.stretches = s.stretches[:0]
	s.records = s.records[:0]
	s.blocks = 0
}

func (s *summer) sumSegment(seg *segment.Segment) {
	for _, member := range seg.Members {
		s.sumMember(seg, member)
	}
	s.sumBatch()
}

// sumMember takes those of a member's blocks that start in seg.
func (s *summer) sumMember(seg *segment.Segment, member segment.Member) {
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
		zero := s.isRD && block[0] == 0 && sums.IsZero(block)
		s.stretches = appendStretch(s.stretches, stretch{
			size:       int64(len(block)),
			zero:       zero,
			endsMember: left <= blockSize,
		})
		if !zero {
			s.addToBatch(block, sumSize)
		}
	}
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
		s.records = s.scheme.AppendRecord(s.records, s.scheme.WeakSum(block), &strong[i], s.sumSizes[i])
	}
	s.blocks += int64(len(s.batch))
	s.batch = s.batch[:0]
	s.sumSizes = s.sumSizes[:0]
}
