// Package unpack reads any of the plain bytes of an old version's streams, in bounded memory.
//
// A stream can only be unpacked in order. So deflate is cut into pages, of which the
// latest are kept, and the inflater's state is noted after some of them. A page is
// then made from the nearest such checkpoint before it. Only xz and zstd may need scratch space.
package unpack

import (
	"context"
	"errors"
	"io"
	"sync"

	"rd/format"
	"rd/format/container"
)

// ErrNoStream means that the old version does not have a stream that it should.
var ErrNoStream = errors.New("unpack: no such stream")

// A Reader reads an old version by address. It is safe for concurrent use, and must be closed.
type Reader struct {
	ctx  context.Context
	file io.ReaderAt
	size int64 // the addresses from here on are inside streams

	mu          sync.Mutex
	pages       pageCache
	checkpoints checkpoints
	spool       spool
}

// NewReader returns a reader of file, which has the given size. It keeps about
// cacheSize of the plain bytes.
func NewReader(ctx context.Context, file io.ReaderAt, size int64, cacheSize int) *Reader {
	return &Reader{ctx: ctx, file: file, size: size, pages: pageCache{capacity: cacheSize}}
}

// Close frees the scratch space.
func (r *Reader) Close() { r.spool.store.Close() }

// IsInFile reports whether the addresses before end are those of the file itself.
func (r *Reader) IsInFile(end int64) bool { return end <= r.size }

// Read fills p from an address. Streams has those that the bytes lie in, and all
// that these in turn lie in.
func (r *Reader) Read(p []byte, address int64, streams container.Streams) error {
	if !r.IsInFile(address + int64(len(p))) {
		r.mu.Lock()
		defer r.mu.Unlock()
	}
	return r.read(p, address, streams)
}

func (r *Reader) read(p []byte, address int64, streams container.Streams) error {
	for len(p) > 0 {
		n, err := r.readSome(p, address, streams)
		if err != nil {
			return err
		}
		p = p[n:]
		address += int64(n)
	}
	return nil
}

// readSome reads as far as the end of the file, or of a page.
func (r *Reader) readSome(p []byte, address int64, streams container.Streams) (int, error) {
	if address < r.size {
		p = p[:min(int64(len(p)), r.size-address)]
		return len(p), format.ReadAt(r.file, p, address)
	}
	found := streams.Unpacking(address, address+1)
	if len(found) == 0 {
		return 0, ErrNoStream
	}
	offset := address - found[0].PlainAddress
	if ScratchFor(found[0]) > 0 {
		return r.readSpooled(p, found[0], offset, streams)
	}
	page, err := r.page(keyOf(found[0], offset), streams)
	if err != nil {
		return 0, err
	}
	return copy(p, page.from(offset)), nil
}
