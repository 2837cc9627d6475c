package codec

import (
	"bytes"
	"io"

	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz/lzma"

	"rd/format"
)

// A Stream is a packed stream inside a frame's payload.
type Stream struct {
	encoding encoding
	size     int
	packed   []byte
}

// ParseStream reads what [Packer.Pack] wrote, without unpacking it.
func ParseStream(p *format.Parser) Stream {
	s := Stream{encoding: encoding(p.Uint("an encoding", 255))}
	if s.encoding > zstdWithDictionary {
		p.Fail(format.Errorf(format.ErrTooNew, "uses compression method %d, which this rd does not know", s.encoding))
	}
	s.size = int(p.Uint("a stream's size", format.MaxFrameSize))
	if s.encoding == stored {
		s.packed = p.Raw(s.size)
	} else {
		s.packed = p.Raw(int(p.Uint("a stream's size", format.MaxFrameSize)))
	}
	return s
}

// Size returns the length of the stream when unpacked.
func (s Stream) Size() int { return s.size }

// NeedsDictionary reports whether the stream was packed with [Hints.Dictionary].
func (s Stream) NeedsDictionary() bool { return s.encoding == zstdWithDictionary }

// An Unpacker decompresses streams for one goroutine. The zero value is ready for use.
type Unpacker struct {
	decoder *zstd.Decoder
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
	if s.encoding == lzma2 {
		raw, err = unpackLZMA2((*buf)[:s.size+1], s)
	} else {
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
	raw, err := u.Unpack(new([]byte), s, nil)
	p.Fail(err)
	return format.NewParser(raw)
}

func (u *Unpacker) unpackZstd(dst []byte, s Stream, dictionary []byte) (_ []byte, err error) {
	if u.decoder == nil {
		u.decoder, err = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecodeAllCapLimit(true),
			zstd.WithDecoderMaxMemory(format.MaxWindow), zstd.WithDecoderMaxWindow(format.MaxWindow))
		if err != nil {
			return nil, err
		}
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
	r, err := lzma.Reader2Config{DictCap: lzmaWindow(s.size)}.NewReader2(bytes.NewReader(s.packed))
	if err != nil {
		return nil, err
	}
	n, err := format.ReadFull(r, dst)
	if err == nil && !r.EOS() {
		err = io.ErrUnexpectedEOF
	}
	return dst[:n], err
}
