package deltafile

import (
	"cmp"
	"maps"
	"slices"

	"rd/format"
	"rd/format/container"
	"rd/format/stream"
)

// A chunk declares the old version's streams that it copies from, so that a reader
// need not look for them.

// sources are those streams.
type sources map[container.Stream]bool

// add adds the streams that the bytes from start to end come out of, and shows each new one to added.
func (set sources) add(all container.Streams, start, end int64, added func(container.Stream)) {
	for _, s := range all.Unpacking(start, end) {
		if !set[s] {
			set[s] = true
			added(s)
			set.add(all, s.Address, s.End(), added)
		}
	}
}

// declare returns the rows that declare them in a frame.
func (set sources) declare(frame format.FrameType) format.Fields {
	byAddress := func(a, b container.Stream) int { return cmp.Compare(a.Address, b.Address) }
	var rows format.Fields
	var previous container.Stream
	for _, s := range slices.SortedFunc(maps.Keys(set), byAddress) {
		rows.Uint(s.Address - previous.End())
		rows.Uint(s.Size)
		rows.Uint(s.PlainAddress - previous.PlainEnd())
		rows.Uint(s.PlainSize)
		if frame == format.ChainedFrame {
			rows.Uint(int64(s.Format))
		}
		previous = s
	}
	return rows
}

var errDeclarations = format.Damagedf("it declares a stream outside the old file")

// parseDeclarations reads what [sources.declare] wrote, for an old version of the given size.
func parseDeclarations(rows *format.Parser, frame format.FrameType, oldSize int64) (container.Streams, error) {
	var streams container.Streams
	var depths []int // of their plain bytes
	var s container.Stream
	for rows.Len() > 0 {
		s.Address = s.End() + rows.Uint("a gap between streams", format.MaxSize)
		s.Size = rows.Uint("a stream's size", format.MaxSize)
		s.PlainAddress = s.PlainEnd() + rows.Uint("a gap between streams", format.MaxSize)
		s.PlainSize = rows.Uint("a stream's size", format.MaxSize)
		if frame == format.ChainedFrame {
			s.Format = stream.Format(rows.Uint("a stream's format", int64(stream.Zstd)))
		}
		if err := rows.Err(); err != nil {
			return nil, err
		}
		depth, ok := depthOf(s, streams, depths, oldSize)
		if !ok || depth == container.MaxDepth || s.PlainAddress < oldSize || s.PlainEnd() > format.MaxSize {
			return nil, errDeclarations
		}
		streams = append(streams, s)
		depths = append(depths, depth+1)
		if err := format.CheckLimit("the number of streams in a frame", len(streams), maxChunkOps); err != nil {
			return nil, err
		}
	}
	return streams, nil
}

// depthOf returns the depth of s's packed bytes, if they lie in the old file or in what the
// earlier streams hold. Those have the given depths.
func depthOf(s container.Stream, earlier container.Streams, depths []int, oldSize int64) (depth int, ok bool) {
	if s.End() <= oldSize {
		return 0, true
	}
	around := earlier.Unpacking(s.Address, s.End())
	if len(around) == 0 || s.Address < around[0].PlainAddress || s.End() > around[len(around)-1].PlainEnd() {
		return 0, false
	}
	first := len(earlier) - len(earlier.Unpacking(s.Address, format.MaxSize))
	return slices.Max(depths[first:][:len(around)]), true
}
