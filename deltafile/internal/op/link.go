package op

import (
	"rd/deltafile/internal/lanes"
	"rd/format/stream"
)

// A Link is what a piece of xz or zstd has beyond one of deflate. Such pieces form a chain, which starts where
// their stream does. So each is made only once, and other instructions may take more of its bytes.
type Link struct {
	Format stream.Format
	// Reach is 0 unless the link starts a chain. Then it is about how far back the stream's matches go.
	Reach int
	// Lead copies the compressed bytes that lie between the link before, or the stream's start, and this one.
	Lead []Op
	// IsVerbatim says that the piece's recipe is its compressed bytes. It has no instructions.
	IsVerbatim bool
	Size       int // of the compressed bytes

	// Only a writer has these.
	Offset int64 // of the compressed bytes, at their depth
	Memory int64 // that a builder needs up to here

	// Only a reader has these.
	Packed []byte
	Task   *lanes.Task // makes Packed; nil if the link is verbatim
}

// MaxLinkSize is the most compressed bytes that a link may have.
const MaxLinkSize = 4 << 20

// RecentLinks are the latest links at one depth, from which instructions may take more bytes. The zero value has none.
type RecentLinks struct {
	links []*Link
	size  int
}

// Add keeps one more link, and drops those that have more than 1 MiB after them.
func (r *RecentLinks) Add(l *Link) {
	const mostAfter = 1 << 20
	r.links = append(r.links, l)
	r.size += l.Size
	for r.size-r.links[0].Size > mostAfter {
		r.size -= r.links[0].Size
		r.links[0] = nil
		r.links = r.links[1:]
	}
}

// Back returns a link by its number, which is 1 for the latest. It is nil if there is no such link.
func (r *RecentLinks) Back(n int) *Link {
	if n < 1 || n > len(r.links) {
		return nil
	}
	return r.links[len(r.links)-n]
}

// Find returns the number of the link that has the bytes from start to end, or 0.
func (r *RecentLinks) Find(start, end int64) (n int) {
	for n = 1; n <= len(r.links); n++ {
		if l := r.Back(n); l.Offset <= start {
			if end > l.Offset+int64(l.Size) {
				return 0
			}
			return n
		}
	}
	return 0
}
