package unpack

import (
	"context"

	"rd/format/container"
	"rd/format/stream"
)

// pageSize is how many plain bytes lie between the starts of two pages.
const pageSize = 128 << 10

type pageKey struct {
	stream container.Stream
	number int64
}

func pageSizeOf(s container.Stream) int64 {
	if s.Format.IsChained() {
		return largestPaged
	}
	return pageSize
}

// keyOf returns the key of the page that has an offset in a stream's plain bytes.
func keyOf(s container.Stream, offset int64) pageKey {
	return pageKey{stream: s, number: offset / pageSizeOf(s)}
}

// end returns the offset in the stream's plain bytes that the page reaches at least.
func (k pageKey) end() int64 { return min((k.number+1)*pageSizeOf(k.stream), k.stream.PlainSize) }

// A page is plain bytes of a stream, after the window that they needed. It runs on
// to the end of a token.
type page struct {
	key     pageKey
	data    []byte
	end     int64          // of data, in the stream's plain bytes
	decoder stream.Decoder // as the page leaves it; nil after the last
}

// from returns the page's own bytes from an offset in the stream.
func (p *page) from(offset int64) []byte {
	start := p.end - int64(len(p.data))
	return p.data[offset-start : p.key.end()-start]
}

// window returns all that the next page needs of the data.
func (p *page) window() []byte { return p.data[max(len(p.data)-p.key.stream.Format.Overlap(), 0):] }

// page returns a page, which is valid until the next call.
func (r *Reader) page(key pageKey, streams container.Streams) (*page, error) {
	if p := r.pages.get(key); p != nil {
		return p, nil
	}
	if key.stream.Format.IsChained() {
		return r.wholePage(key.stream, streams)
	}
	for p := r.nearestBefore(key); ; {
		if err := context.Cause(r.ctx); err != nil {
			return nil, err
		}
		next, err := r.pageAfter(p, streams)
		if err != nil {
			return nil, err
		}
		r.pages.add(next)
		r.checkpoints.offer(next)
		if next.key == key {
			return next, nil
		}
		p = next
	}
}

// nearestBefore returns the closest page or checkpoint from which the given page can be reached.
func (r *Reader) nearestBefore(key pageKey) *page {
	checkpoint := r.checkpoints.before(key)
	for tries := 0; tries < sparseInterval && key.number-1 > checkpoint.key.number; tries++ {
		key.number--
		if p := r.pages.get(key); p != nil {
			return p
		}
	}
	return checkpoint
}

// pageAfter makes the page that follows previous.
func (r *Reader) pageAfter(previous *page, streams container.Streams) (*page, error) {
	key := pageKey{stream: previous.key.stream, number: previous.key.number + 1}
	window := previous.window()
	limit := len(window) + int(key.end()-previous.end)
	// Reading packed bytes may make pages further out, so previous is done with first.
	data := append(r.pages.buffer(max(limit, len(window))+stream.Slack), window...)
	decoder := previous.decoder.Fork()

	packed := r.pages.buffer(int(min(key.stream.Size, pageSize)))
	defer r.pages.recycle(packed)
	for len(data) < limit {
		var err error
		if data, err = r.decodeMore(decoder, data, limit, packed[:min(cap(packed), packedStep)], key.stream, streams); err != nil {
			return nil, err
		}
	}
	next := &page{key: key, data: data, end: decoder.Position().Plain}
	if key.end() < key.stream.PlainSize {
		next.decoder = decoder
	}
	return next, nil
}

// packedStep is how many packed bytes are read at once.
const packedStep = 32 << 10

// decodeMore reads the next compressed bytes of a stream into packed, and decodes them until they are
// used up or dst reaches limit. It fails if that gets nowhere.
func (r *Reader) decodeMore(d stream.Decoder, dst []byte, limit int, packed []byte, s container.Stream, streams container.Streams) ([]byte, error) {
	from := d.Position()
	src := packed[:min(int64(len(packed)), s.Size-from.Bit/8)]
	if err := r.read(src, s.Address+from.Bit/8, streams); err != nil {
		return nil, err
	}
	for {
		var stop stream.Stop
		var err error
		dst, stop, err = d.Decode(dst, src[d.Position().Bit/8-from.Bit/8:], limit)
		switch {
		case len(dst) >= limit: // what follows is no concern of the caller
			return dst, nil
		case err != nil, stop == stream.StreamEnd, stop == stream.NeedsInput && d.Position() == from:
			return nil, ErrNoStream
		case stop == stream.NeedsInput:
			return dst, nil
		}
	}
}
