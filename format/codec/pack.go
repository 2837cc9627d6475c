// Package codec compresses the streams inside rd's frames, and opens whole files
// that were packed by another program.
package codec

import (
	"bytes"
	"fmt"

	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz/lzma"

	"rd/format"
)

// A Method is a choice of compression.
type Method string

// The methods.
const (
	Zstd Method = "zstd"
	XZ   Method = "xz"
	Best Method = "best" // whichever is smallest, stream by stream
	None Method = "none"
)

// Validate returns an error unless m is one of the constants.
func (m Method) Validate() error {
	if m != Zstd && m != XZ && m != Best && m != None {
		return fmt.Errorf("unknown compression %q: use %s, %s, %s or %s", m, Zstd, XZ, Best, None)
	}
	return nil
}

// An encoding is the first field of a packed stream.
type encoding int64

const (
	stored encoding = iota
	zstdFrame
	lzma2
	zstdWithDictionary
)

// Hints tune the packing of one stream.
type Hints struct {
	// Thorough has the method Zstd spend about twice the time for a few percent.
	Thorough bool
	// Dictionary is data that the reader will have. Only Best uses it.
	Dictionary []byte
}

// A Packer compresses streams for one goroutine. The zero value is ready for use.
type Packer struct {
	encoders      [zstd.SpeedBestCompression + 1]*zstd.Encoder
	primed        *zstd.Encoder
	trial, winner []byte
}

// Pack appends raw to dst as a stream that [Unpacker.Unpack] reads.
func (p *Packer) Pack(dst *format.Fields, method Method, raw []byte, hints Hints) error {
	chosen, packed := stored, raw
	for _, try := range p.plan(method, raw, hints) {
		var err error
		if p.trial, err = try.pack(p.trial[:0], raw); err != nil {
			return err
		}
		if len(p.trial) < len(packed) {
			p.trial, p.winner = p.winner, p.trial
			chosen, packed = try.encoding, p.winner
		}
	}
	dst.Uint(int64(chosen))
	dst.Uint(int64(len(raw)))
	if chosen != stored {
		dst.Uint(int64(len(packed)))
	}
	dst.Raw(packed)
	return nil
}

type attempt struct {
	encoding encoding
	pack     func(dst, raw []byte) ([]byte, error)
}

func (p *Packer) plan(method Method, raw []byte, hints Hints) []attempt {
	const tooShortToShrink = 24
	xz := attempt{lzma2, packLZMA2}
	switch {
	case method == None || len(raw) < tooShortToShrink || p.incompressible(raw):
		return nil
	case method == XZ:
		return []attempt{xz}
	case method == Best && len(hints.Dictionary) > 0:
		return []attempt{p.primedZstd(hints.Dictionary), p.zstd(zstd.SpeedBetterCompression), xz}
	case method == Best:
		return []attempt{p.zstd(zstd.SpeedBestCompression), p.zstd(zstd.SpeedBetterCompression), xz}
	case hints.Thorough:
		return []attempt{p.zstd(zstd.SpeedBetterCompression)}
	}
	return []attempt{p.zstd(zstd.SpeedDefault)}
}

func newZstdEncoder(level zstd.EncoderLevel, window int) (*zstd.Encoder, error) {
	// The frame around the stream has a checksum already.
	return zstd.NewWriter(nil, zstd.WithEncoderLevel(level), zstd.WithEncoderCRC(false),
		zstd.WithEncoderConcurrency(1), zstd.WithWindowSize(window), zstd.WithLowerEncoderMem(true))
}

func (p *Packer) zstd(level zstd.EncoderLevel) attempt {
	return attempt{zstdFrame, func(dst, raw []byte) (_ []byte, err error) {
		if p.encoders[level] == nil {
			if p.encoders[level], err = newZstdEncoder(level, 8<<20); err != nil {
				return nil, err
			}
		}
		return p.encoders[level].EncodeAll(raw, dst), nil
	}}
}

// primedZstd has an encoder of its own, since one is rebuilt whenever it gains
// or loses a dictionary.
func (p *Packer) primedZstd(dictionary []byte) attempt {
	return attempt{zstdWithDictionary, func(dst, raw []byte) (_ []byte, err error) {
		if p.primed == nil {
			if p.primed, err = newZstdEncoder(zstd.SpeedBestCompression, 16<<20); err != nil {
				return nil, err
			}
		}
		out := bytes.NewBuffer(dst)
		if err := p.primed.ResetWithOptions(out, zstd.WithEncoderDictRaw(0, dictionary)); err != nil {
			return nil, err
		}
		if _, err := p.primed.Write(raw); err != nil {
			return nil, err
		}
		err = p.primed.Close()
		return out.Bytes(), err
	}}
}

// lzmaWindow returns the dictionary size for a stream: it need not be stored.
func lzmaWindow(rawSize int) int { return max(rawSize, lzma.MinDictCap) }

func packLZMA2(dst, raw []byte) ([]byte, error) {
	out := bytes.NewBuffer(dst)
	w, err := lzma.Writer2Config{DictCap: max(lzmaWindow(len(raw)), 1<<17)}.NewWriter2(out)
	if err != nil {
		return nil, err
	}
	if _, err := w.Write(raw); err != nil {
		return nil, err
	}
	err = w.Close()
	return out.Bytes(), err
}

// incompressible reports whether raw is noise. Evenly spread bytes may still
// repeat, which zstd's fastest level finds while it skims over noise.
func (p *Packer) incompressible(raw []byte) bool {
	if !evenlySpread(raw) {
		return false
	}
	var err error
	p.trial, err = p.zstd(zstd.SpeedFastest).pack(p.trial[:0], raw)
	return err == nil && len(p.trial) >= len(raw)
}

// evenlySpread tests a sample of raw, in integers so that every processor agrees.
func evenlySpread(raw []byte) bool {
	const stride = 61
	if len(raw) < 1024*stride {
		return false
	}
	var counts [256]int64
	for i := 0; i < len(raw); i += stride {
		counts[raw[i]]++
	}
	var total, pairs int64
	for _, n := range counts {
		total, pairs = total+n, pairs+n*(n-1)
	}
	return pairs*240 < total*total // one pair in 256 is equal in noise
}
