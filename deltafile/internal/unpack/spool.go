package unpack

import (
	"context"

	"rd/deltafile/internal/scratch"
	"rd/format/container"
)

// A checkpoint in xz or zstd would take a whole window of megabytes. So such a stream is decompressed all at
// once: a small one into a page, and a large one into scratch space.
const largestPaged = 1 << 20

// ScratchFor returns how much scratch space it takes to read in a stream.
func ScratchFor(s container.Stream) int64 {
	if !s.Format.IsChained() || s.PlainSize <= largestPaged {
		return 0
	}
	return s.PlainSize
}

// A spool holds the large streams. The zero value is empty.
type spool struct {
	store scratch.Store
	// places has where each page of a stream is stored. Those of the stream around it may lie between them.
	places map[container.Stream][]int64
}

// readSpooled reads as far as the end of a page, from an offset in a large stream.
func (r *Reader) readSpooled(p []byte, s container.Stream, offset int64, streams container.Streams) (int, error) {
	places, ok := r.spool.places[s]
	if !ok {
		err := r.decodeWhole(s, streams, pageSize, func(page []byte) error {
			places = append(places, r.spool.store.Size())
			_, err := r.spool.store.Write(page)
			return err
		})
		if err != nil {
			return 0, err
		}
		if r.spool.places == nil {
			r.spool.places = map[container.Stream][]int64{}
		}
		r.spool.places[s] = places
	}
	size := min(int64(len(p)), pageSize-offset%pageSize, s.PlainSize-offset)
	return r.spool.store.ReadAt(p[:size], places[offset/pageSize]+offset%pageSize)
}

// wholePage makes the only page of a small stream.
func (r *Reader) wholePage(s container.Stream, streams container.Streams) (*page, error) {
	p := &page{key: pageKey{stream: s}, end: s.PlainSize}
	err := r.decodeWhole(s, streams, largestPaged, func(data []byte) error {
		p.data = append(p.data, data...)
		return nil
	})
	if err != nil {
		return nil, err
	}
	r.pages.add(p)
	return p, nil
}

// decodeWhole gives use a stream's bytes in order, size at a time.
func (r *Reader) decodeWhole(s container.Stream, streams container.Streams, size int, use func([]byte) error) error {
	const severalUnits = 512 << 10
	decoder := s.Format.NewDecoder()
	packed := make([]byte, min(s.Size, severalUnits))
	var plain []byte
	for left := s.PlainSize; left > 0; {
		if err := context.Cause(r.ctx); err != nil {
			return err
		}
		var err error
		if plain, err = r.decodeMore(decoder, plain, int(min(left, 4*largestPaged)), packed, s, streams); err != nil {
			return err
		}
		rest := plain
		for n := min(int64(size), left); n > 0 && int64(len(rest)) >= n; n = min(int64(size), left) {
			if err := use(rest[:n]); err != nil {
				return err
			}
			rest = rest[n:]
			left -= n
		}
		plain = append(plain[:0], rest...)
	}
	return nil
}
