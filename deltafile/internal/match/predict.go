package match

import (
	"rd/format/sums"
	"rd/sigfile/index"
)

// A predictor checks predicted blocks ahead of the matcher, in batches that fill
// the vector lanes, and remembers the verdicts.
type predictor struct {
	shift    int64
	first    int // the block that verdicts[0] is about
	verdicts []bool

	hasher sums.Hasher
	blocks []index.Block
	data   [][]byte
}

func (p *predictor) reset() { p.verdicts = p.verdicts[:0] }

// verify reports whether b is at its predicted place.
func (m *Matcher) verify(b index.Block) bool {
	p := &m.predictor
	i, sameShift := b.Number-p.first, p.shift == m.shift
	if sameShift && i >= 0 && i < len(p.verdicts) {
		return p.verdicts[i]
	}
	if !m.weakAgrees(b) {
		return false
	}
	batchSize := 32
	if sameShift && i == len(p.verdicts) { // a long run is likely to go on
		batchSize = 128
	}
	m.gather(b, batchSize)
	strong := p.hasher.Sum(m.Index.Strong, p.data)
	for i, b := range p.blocks {
		p.verdicts[b.Number-p.first] = m.Index.Confirms(b, &strong[i])
	}
	// Where one block opens a run, the search raises the same alarm and counts it.
	if !p.verdicts[0] && m.Index.Width > 1 {
		m.counters.TagHits++
		m.counters.FalseAlarms++
	}
	return p.verdicts[0]
}

func (m *Matcher) weakAgrees(b index.Block) bool {
	start := m.startOf(b)
	return start+int64(b.Size) <= m.seg.DataEnd() && m.Index.Weak.Sum(m.seg.Bytes(start, b.Size)) == m.Index.WeakOf(b)
}

// gather starts a batch with b and adds the later blocks whose weak sums agree.
// It passes over a few that do not, such as the changed headers in a tar.
func (m *Matcher) gather(b index.Block, batchSize int) {
	const patience = 3
	p, cursor := &m.predictor, m.cursor
	p.shift, p.first = m.shift, b.Number
	p.verdicts, p.blocks, p.data = p.verdicts[:0], p.blocks[:0], p.data[:0]
	for misses := 0; misses < patience && len(p.blocks) < batchSize; {
		if misses++; len(p.verdicts) == 0 || m.weakAgrees(b) {
			p.blocks, p.data, misses = append(p.blocks, b), append(p.data, m.seg.Bytes(m.startOf(b), b.Size)), 0
		}
		p.verdicts = append(p.verdicts, false)
		var more bool
		if b, more = m.Index.From(&cursor, b.Offset+int64(b.Size)); !more || m.startOf(b) >= m.seg.End() {
			return
		}
	}
}
