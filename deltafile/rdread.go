package deltafile

import (
	"context"
	"errors"
	"io"

	"rd/deltafile/internal/op"
	"rd/format"
	"rd/format/codec"
	"rd/format/pipeline"
)

// An rdReader reads a delta in rd's format, unpacking chunks in parallel.
type rdReader struct {
	frames  *format.FrameReader
	header  *header
	peeked  *summary // read ahead from the end of the file, or nil
	origins *originParser
}

func newRDReader(r io.Reader) (*rdReader, error) {
	frames, err := format.NewFrameReader(r, format.Delta)
	if err != nil {
		return nil, err
	}
	h, err := readHeader(frames)
	if err != nil {
		return nil, err
	}
	return &rdReader{frames: frames, header: h, origins: newOriginParser(h)}, nil
}

// peekAtSummary reads the summary from the last bytes of the file, if they hold it.
func (r *rdReader) peekAtSummary(tail []byte) error {
	payload := format.ReadSummary(tail)
	if payload == nil {
		return nil
	}
	s, err := r.readSummary(payload)
	if err != nil {
		return r.unlessJoined(err)
	}
	r.peeked = &s
	return nil
}

// unlessJoined returns a failure, unless another file follows this one. The last bytes are
// then that one's, which explains a contradiction.
func (r *rdReader) unlessJoined(failure error) error {
	if !errors.Is(failure, format.ErrDamaged) && !errors.Is(failure, format.ErrLimit) {
		return failure
	}
	var payload []byte
	var err error
	for frameType := format.HeaderFrame; err == nil && frameType != format.EndFrame; {
		frameType, payload, err = r.frames.Next(payload)
	}
	if joined, ok := errors.AsType[*format.JoinedError](err); ok {
		return joined
	}
	return failure
}

// info returns what is known before the body.
func (r *rdReader) info() Info {
	if r.peeked == nil {
		return infoOf(r.header)
	}
	return infoOf(r.header).completedBy(*r.peeked)
}

var errSummary = format.Damagedf("its summary contradicts what came before")

func (r *rdReader) readSummary(payload []byte) (summary, error) {
	s, err := parseSummary(payload)
	if err != nil {
		return summary{}, err
	}
	if declared := r.header.newVersion.Size; declared != unknownSize && s.size != declared {
		return summary{}, errSummary
	}
	if r.peeked != nil && s != *r.peeked {
		return summary{}, errSummary
	}
	return s, nil
}

func (r *rdReader) inspect(ctx context.Context, threads int, literal func(offset, size int64), reads *readList) (trailer, error) {
	return r.decode(ctx, threads, nil, reads, func(b *blueprint) error {
		for at, o := range op.Placed(b.ops) {
			if carried := o.Carried(); carried > 0 {
				literal(b.offset+int64(at), carried)
			}
		}
		return nil
	})
}

// decode also works with a nil old. Some literals then cannot be unpacked, and are nil.
func (r *rdReader) decode(ctx context.Context, threads int, old *oldFile, reads *readList, use func(*blueprint) error) (trailer, error) {
	const mostChunks = 2 // in flight: each takes some 10 MiB, and keeps many cores busy
	threads = min(pipeline.Threads(threads), mostChunks)
	unpackers := make([]codec.Unpacker, threads)
	unpack := func(c *chunk, worker int) (err error) {
		if reads != nil && c.needsDictionary() {
			if c.dictionaryReads, err = c.usedDictionary(&unpackers[worker], reads.old); err != nil {
				return err
			}
		}
		return c.unpack(&unpackers[worker], old)
	}
	useAll := func(c *chunk) error {
		reads.add(c)
		for i := range c.blueprints {
			if err := use(&c.blueprints[i]); err != nil {
				return err
			}
		}
		return nil
	}
	parser := &chunkParser{
		segmentSize: r.header.segmentSize,
		oldSize:     r.header.oldVersion.Size,
		newSize:     r.info().New.Size,
		old:         old,
		originals:   r.header.originals,
	}
	stage := pipeline.Start(ctx, threads, 0, unpack, useAll)
	payload, err := r.submitChunks(stage, parser)
	if err := stage.Wait(err); err != nil {
		return trailer{}, err
	}

	s, err := r.readSummary(payload)
	if err != nil {
		return trailer{}, err
	}
	if parser.offset != s.size || parser.totals != s.totals || !r.origins.complete() {
		return trailer{}, format.Damagedf("its instructions do not add up to its summary")
	}
	return trailer{summary: s, origins: r.origins.origins}, nil
}

// submitChunks parses and submits every chunk, and returns the summary's payload.
func (r *rdReader) submitChunks(stage *pipeline.Stage[chunk], parser *chunkParser) ([]byte, error) {
	for {
		c, err := stage.Next()
		if err != nil {
			return nil, err
		}
		frameType, payload, err := r.nextChunkOrEnd(c.payload)
		if err != nil {
			return nil, err
		}
		if frameType == format.EndFrame {
			return payload, nil
		}
		c.payload = payload
		err = parser.parse(c, frameType)
		if err != nil && r.peeked != nil {
			return nil, r.unlessJoined(err)
		}
		if err != nil {
			return nil, err
		}
		stage.Submit(c)
	}
}

// nextChunkOrEnd reads such a frame into buf, and takes in any origins before it.
func (r *rdReader) nextChunkOrEnd(buf []byte) (format.FrameType, []byte, error) {
	for {
		frameType, payload, err := r.frames.Next(buf)
		if err != nil {
			return 0, nil, err
		}
		if frameType == format.ChunkFrame || frameType == format.WideFrame || frameType == format.ChainedFrame || frameType == format.EndFrame {
			return frameType, payload, nil
		}
		if frameType != format.OriginsFrame {
			return 0, nil, r.frames.Misplaced(frameType)
		}
		if err := r.origins.parse(payload); err != nil {
			return 0, nil, err
		}
		buf = payload
	}
}
