package unpack

import (
	"slices"
	"sort"

	"rd/format/container"
	"rd/format/stream"
)

var fullPageSize = stream.Deflate.Overlap() + pageSize + stream.Slack

const pageOverhead = 256 // about what a page takes beside its data

// A pageCache keeps the latest pages that were made. Copies tend to move forward
// through a stream, so it simply drops the oldest.
type pageCache struct {
	capacity int // in bytes

	byKey map[pageKey]*page
	queue []*page
	size  int
	spare [][]byte // buffers for full pages
}

func (c *pageCache) get(key pageKey) *page { return c.byKey[key] }

func (c *pageCache) add(p *page) {
	if c.byKey == nil {
		c.byKey = map[pageKey]*page{}
	}
	for c.size > c.capacity {
		c.dropOldest()
	}
	c.byKey[p.key] = p
	c.queue = append(c.queue, p)
	c.size += cap(p.data) + pageOverhead
}

func (c *pageCache) dropOldest() {
	oldest := c.queue[0]
	c.queue[0] = nil
	c.queue = c.queue[1:]
	if c.byKey[oldest.key] == oldest {
		delete(c.byKey, oldest.key)
	}
	c.size -= cap(oldest.data) + pageOverhead
	c.recycle(oldest.data)
}

// buffer returns an empty buffer with room for size bytes.
func (c *pageCache) buffer(size int) []byte {
	if size < pageSize {
		return make([]byte, 0, size)
	}
	last := len(c.spare) - 1
	if last < 0 {
		return make([]byte, 0, fullPageSize)
	}
	buf := c.spare[last]
	c.spare = c.spare[:last]
	return buf[:0]
}

func (c *pageCache) recycle(buf []byte) {
	const mostSpare = 2 * container.MaxDepth
	if cap(buf) == fullPageSize && len(c.spare) < mostSpare {
		c.spare = append(c.spare, buf)
	}
}

// The first checkpoints are close together. Later ones are far enough apart to
// stay under 1% of what has been unpacked.
const (
	denseCheckpoints = 128
	denseInterval    = 2 // in pages
	sparseInterval   = 64
)

// checkpoints are pages that keep only their window. The zero value is ready for use.
type checkpoints struct {
	byStream map[container.Stream][]*page // in order
	count    int
}

// offer is shown each page that is made.
func (c *checkpoints) offer(p *page) {
	list := c.byStream[p.key.stream]
	isNew := len(list) == 0 || list[len(list)-1].key.number < p.key.number
	interval := int64(sparseInterval)
	if c.count < denseCheckpoints {
		interval = denseInterval
	}
	isDue := (p.key.number+1)%interval == 0
	if p.decoder == nil || !isNew || !isDue {
		return
	}
	if c.byStream == nil {
		c.byStream = map[container.Stream][]*page{}
	}
	checkpoint := *p
	checkpoint.data = slices.Clone(p.window())
	c.byStream[p.key.stream] = append(list, &checkpoint)
	c.count++
}

// before returns the last checkpoint before a page, or else the start of its stream.
func (c *checkpoints) before(key pageKey) *page {
	list := c.byStream[key.stream]
	if n := sort.Search(len(list), func(i int) bool { return list[i].key.number >= key.number }); n > 0 {
		return list[n-1]
	}
	return &page{key: pageKey{stream: key.stream, number: -1}, decoder: key.stream.Format.NewDecoder()}
}
