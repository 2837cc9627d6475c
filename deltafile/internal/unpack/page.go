package unpack

import (
	"context"

	"rd/format/container"
	"rd/format/deflate"
)

// pageSize is how many plain bytes lie between the starts of two pages.
const pageSize = 128 << 10

type pageKey struct {
	stream container.Stream
	number int64
}

// end returns the offset in the stream's plain bytes that the page reaches at least.
func (k pageKey) end() int64 { return min((k.number+1)*pageSize, k.stream.PlainSize) }

// A page is plain bytes of a stream, after the window that they needed. It runs on
// to the end of a token.
type page struct {
	key      pageKey
	data     []byte
	end      int64             // of data, in the stream's plain bytes
	inflater *deflate.Inflater // as the page leaves it; nil after the last
}

// from returns the page's own bytes from an offset in the stream.
func (p *page) from(offset int64) []byte {
	start := p.end - int64(len(p.data))
	return p.data[offset-start : p.key.end()-start]
}

// window returns all that the next page needs of the data.
func (p *page) window() []byte { return p.data[max(len(p.data)-deflate.WindowSize, 0):] }

// page returns a page, which is valid until the next call.
func (r *Reader) page(key pageKey, streams container.Streams) (*page, error) {
	if p := r.pages.get(key); p != nil {
		return p, nil
	}
	for p := r.nearestBefore(key); ; {
		if err := context.Cause(r.ctx); err != nil {
			return nil, err
		}
		next, err := r.inflateAfter(p, streams)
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

// inflateAfter makes the page that follows previous.
func (r *Reader) inflateAfter(previous *page, streams container.Streams) (*page, error) {
	key := pageKey{stream: previous.key.stream, number: previous.key.number + 1}
	window := previous.window()
	limit := len(window) + int(key.end()-previous.end)
	// Reading packed bytes may make pages further out, so previous is done with first.
	data := append(r.pages.buffer(max(limit, len(window))+deflate.Slack), window...)
	inflater := *previous.inflater

	packed := r.pages.buffer(int(min(key.stream.Size, pageSize)))
	defer r.pages.recycle(packed)
	for len(data) < limit {
		start := inflater.Position().Bit / 8
		src := packed[:min(int64(cap(packed)), key.stream.Size-start, packedStep)]
		if err := r.read(src, key.stream.Address+start, streams); err != nil {
			return nil, err
		}
		var err error
		if data, err = inflateSome(&inflater, data, src, limit); err != nil {
			return nil, err
		}
	}
	next := &page{key: key, data: data, end: inflater.Position().Plain}
	if key.end() < key.stream.PlainSize {
		next.inflater = &inflater
	}
	return next, nil
}

// packedStep is how many packed bytes are read at once.
const packedStep = 32 << 10

// inflateSome unpacks src until it is used up or dst reaches limit. It fails if that gets nowhere.
func inflateSome(inflater *deflate.Inflater, dst, src []byte, limit int) ([]byte, error) {
	from := inflater.Position()
	for len(dst) < limit {
		var stop deflate.Stop
		var err error
		dst, stop, err = inflater.Inflate(dst, src[inflater.Position().Bit/8-from.Bit/8:], limit)
		if len(dst) >= limit { // what follows is no concern of this page
			break
		}
		if err != nil || stop == deflate.StreamEnd || stop == deflate.NeedsInput && inflater.Position() == from {
			return nil, ErrNoStream
		}
		if stop == deflate.NeedsInput {
			break
		}
	}
	return dst, nil
}
