package codec

import (
	"bytes"
	"io"
	"math"

	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz/lzma"

	"rd/format"
	"rd/format/codec/internal/headers"
	"rd/format/codec/internal/mix"
)

// A Stream is a packed stream inside a frame's payload.
type Stream struct {
	encoding encoding
	size     int
	packed   []byte
}

// ParseStream reads what [Packer.Pack] wrote, without unpacking it.
func ParseStream(p *format.Parser) Stream {
	var s Stream
	s.encoding = encoding(p.Uint("an encoding", math.MaxUint8))
	if s.encoding > tarHeaders {
		p.Fail(format.Errorf(format.ErrTooNew, "uses compression method %d, which this rd does not know", s.encoding))
	}
	s.size = int(p.Uint("a stream's size", format.MaxFrameSize))
	packedSize := s.size
	if s.encoding != stored {
		packedSize = int(p.Uint("a stream's size", format.MaxFrameSize))
	}
	s.packed = p.Raw(packedSize)
	return s
}

// Size returns the length of the stream when unpacked.
func (s Stream) Size() int { return s.size }

// NeedsDictionary reports whether the stream was packed with [Hints.Dictionary].
func (s Stream) NeedsDictionary() bool { return s.encoding == zstdWithDictionary }

// An Unpacker decompresses streams for one goroutine. The zero value is ready for use.
type Unpacker struct {
	decoder *zstd.Decoder
	mixer   *mix.Coder
}

// Unpack returns the content of s, which is either in *buf or still in the payload.
func (u *Unpacker) Unpack(buf *[]byte, s Stream, dictionary []byte) ([]byte, error) {
	if s.encoding == stored {
		return s.packed, nil
	}
	const slack = 64 // lets zstd copy in whole vectors
	if cap(*buf) < s.size+slack {
		*buf = make([]byte, s.size+s.size/4+slack) // the next may be a little larger
	}
	var raw []byte
	var err error
	switch s.encoding {
	case lzma2:
		raw, err = unpackLZMA2((*buf)[:s.size+1], s) // one more, to see a stream that is too long
	case mixed:
		if u.mixer == nil {
			u.mixer = new(mix.Coder)
		}
		raw = (*buf)[:s.size]
		err = u.mixer.Unpack(raw, s.packed)
	case tarHeaders:
		raw = (*buf)[:s.size]
		short := make([]byte, 0, headers.MostShort(s.size))
		if short, err = u.unpackZstd(short, s, nil); err == nil {
			err = headers.Expand(raw, short)
		}
	default:
		raw, err = u.unpackZstd((*buf)[:0:s.size+slack], s, dictionary)
	}
	if err != nil || len(raw) != s.size {
		return nil, format.Damagedf("a compressed stream is invalid")
	}
	return raw, nil
}

// Next parses and unpacks a stream, and returns a parser of its content.
func (u *Unpacker) Next(p *format.Parser) *format.Parser {
	s := ParseStream(p)
	if p.Err() != nil {
		return format.NewParser(nil)
	}
	var buf []byte
	raw, err := u.Unpack(&buf, s, nil)
	p.Fail(err)
	return format.NewParser(raw)
}

func newZstdDecoder() (*zstd.Decoder, error) {
	return zstd.NewReader(nil,
		zstd.WithDecoderConcurrency(1),
		zstd.WithDecodeAllCapLimit(true),
		zstd.WithDecoderMaxMemory(format.MaxWindow),
		zstd.WithDecoderMaxWindow(format.MaxWindow),
	)
}

func (u *Unpacker) unpackZstd(dst []byte, s Stream, dictionary []byte) ([]byte, error) {
	if u.decoder == nil {
		decoder, err := newZstdDecoder()
		if err != nil {
			return nil, err
		}
		u.decoder = decoder
	}
	option := zstd.WithDecoderDictDelete()
	if s.NeedsDictionary() {
		option = zstd.WithDecoderDictRaw(0, dictionary)
	}
	if err := u.decoder.ResetWithOptions(nil, option); err != nil {
		return nil, err
	}
	return u.decoder.DecodeAll(s.packed, dst)
}

func unpackLZMA2(dst []byte, s Stream) ([]byte, error) {
	config := lzma.Reader2Config{DictCap: lzmaWindow(s.size)}
	r, err := config.NewReader2(bytes.NewReader(s.packed))
	if err != nil {
		return nil, err
	}
	n, err := format.ReadFull(r, dst)
	if err != nil {
		return nil, err
	}
	if !r.EOS() {
		return nil, io.ErrUnexpectedEOF
	}
	return dst[:n], nil
}
