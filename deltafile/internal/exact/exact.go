// Package exact finds a new version's bytes in an old one that is at hand: at any
// offset and length, and through small differences.
//
// It starts from the copies that block matching has found, which say where to look. A
// [Refiner] follows one shift for as long as most bytes agree. Where they do not, it tries
// the shifts that it has used lately, then an index of the old bytes nearby, and then a
// sparse one of all. Segments are refined apart, so the result does not depend on threads.
package exact

import (
	"context"
	"io"

	"rd/deltafile/internal/lanes"
	"rd/deltafile/internal/unpack"
	"rd/format/container"
	"rd/format/segment"
)

// A Layout tells where an old version has its streams.
type Layout interface {
	// OuterSize returns the size of the version itself, and Size that of all its depths.
	OuterSize() int64
	Size() int64
	Streams() container.Streams
}

// An Old version can be read and searched by many goroutines at once. It must be closed.
type Old struct {
	content *unpack.Reader
	size    int64
	streams container.Streams
	anchors anchors
	// forbidden are the addresses that no instruction may take bytes from.
	forbidden segment.Spans
}

// cacheSize returns how much of what the old streams hold is kept. That bears only on the speed.
func cacheSize(limits lanes.Limits) int {
	const most, share = 96 << 20, 16
	if limits.Memory == 0 {
		return most
	}
	return int(min(limits.Memory/share, most))
}

// NewOld reads all of an old version, to index it.
func NewOld(ctx context.Context, file io.ReaderAt, layout Layout, forbidden segment.Spans, limits lanes.Limits) (*Old, error) {
	old := &Old{
		content:   unpack.NewReader(ctx, file, layout.OuterSize(), cacheSize(limits)),
		size:      layout.Size(),
		streams:   layout.Streams(),
		forbidden: forbidden,
	}
	if err := old.anchors.build(ctx, old, limits.Threads); err != nil {
		old.Close()
		return nil, err
	}
	return old, nil
}

// Close frees any scratch space.
func (o *Old) Close() { o.content.Close() }

func (o *Old) read(p []byte, address int64) error { return o.content.Read(p, address, o.streams) }
