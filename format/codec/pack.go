package codec

import (
	"bytes"

	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz/lzma"

	"rd/format"
	"rd/format/codec/internal/headers"
	"rd/format/codec/internal/mix"
)

const (
	smallZstdWindow      = 512 << 10
	zstdWindow           = 8 << 20
	zstdDictionaryWindow = 16 << 20
	minLZMAWriterWindow  = 128 << 10
)

// Hints tune the packing of one stream.
type Hints struct {
	// Thorough has the method Zstd spend about twice the time for a few percent.
	Thorough bool
	// Utmost has it spend many times the time for a few more. It also lets Best use an
	// encoding that format version 1 lacks, and that is as slow to unpack as to pack.
	Utmost bool
	// AreTarHeaders says that the stream is whole headers of a tar, and may use an encoding that needs format version 3.
	AreTarHeaders bool
	// Dictionary is data that the reader will have. Only Best uses it.
	Dictionary []byte
}

// A Packer compresses streams for one goroutine. The zero value is ready for use.
type Packer struct {
	encoders [zstd.SpeedBestCompression + 1]zstdEncoder // by level
	// An encoder is rebuilt whenever it gains or loses a dictionary, so that has its own.
	dictionaryEncoder *zstd.Encoder

	mixer mix.Coder

	trial  []byte // the output of the latest attempt
	short  []byte // the short form of tar headers
	winner []byte // the smallest output so far
}

// Pack appends raw to dst as a stream that [Unpacker.Unpack] reads.
func (p *Packer) Pack(dst *format.Fields, method Method, raw []byte, hints Hints) error {
	best := Stream{encoding: stored, size: len(raw), packed: raw}
	for _, a := range p.plan(method, raw, hints) {
		if err := p.try(a, raw, hints.Dictionary); err != nil {
			return err
		}
		if len(p.trial) < len(best.packed) {
			p.trial, p.winner = p.winner, p.trial
			best.encoding = a.encoding
			best.packed = p.winner
		}
	}
	best.appendTo(dst)
	return nil
}

// appendTo writes what [ParseStream] reads.
func (s Stream) appendTo(dst *format.Fields) {
	dst.Uint(int64(s.encoding))
	dst.Uint(int64(s.size))
	if s.encoding != stored {
		dst.Uint(int64(len(s.packed)))
	}
	dst.Raw(s.packed)
}

// An attempt is one way to compress a stream.
type attempt struct {
	encoding encoding
	level    zstd.EncoderLevel // for zstdFrame and tarHeaders
}

var (
	fastestZstd    = attempt{encoding: zstdFrame, level: zstd.SpeedFastest}
	defaultZstd    = attempt{encoding: zstdFrame, level: zstd.SpeedDefault}
	betterZstd     = attempt{encoding: zstdFrame, level: zstd.SpeedBetterCompression}
	bestZstd       = attempt{encoding: zstdFrame, level: zstd.SpeedBestCompression}
	dictionaryZstd = attempt{encoding: zstdWithDictionary}
	plainLZMA2     = attempt{encoding: lzma2}
	mixing         = attempt{encoding: mixed}
)

// plan returns the attempts that are worth making. Of two that tie, the first wins.
func (p *Packer) plan(method Method, raw []byte, hints Hints) []attempt {
	const tooShortToShrink = 24
	switch {
	case method == None || len(raw) < tooShortToShrink || p.incompressible(raw):
		return nil
	case hints.AreTarHeaders && method == Zstd && !hints.Utmost:
		return []attempt{{encoding: tarHeaders, level: zstd.SpeedBetterCompression}}
	case hints.AreTarHeaders && method != XZ:
		hints.AreTarHeaders = false
		return append(p.plan(method, raw, hints), attempt{encoding: tarHeaders, level: zstd.SpeedBestCompression})
	case method == XZ:
		return []attempt{plainLZMA2}
	case method == Best && hints.Utmost && len(hints.Dictionary) > 0:
		return []attempt{dictionaryZstd, mixing}
	case method == Best && hints.Utmost:
		return []attempt{bestZstd, mixing}
	case method == Best && len(hints.Dictionary) > 0:
		return []attempt{dictionaryZstd, betterZstd, plainLZMA2}
	case method == Best:
		return []attempt{bestZstd, betterZstd, plainLZMA2}
	case hints.Utmost:
		return []attempt{bestZstd}
	case hints.Thorough:
		return []attempt{betterZstd}
	}
	return []attempt{defaultZstd}
}

// try compresses raw into p.trial.
func (p *Packer) try(a attempt, raw, dictionary []byte) error {
	var err error
	switch a.encoding {
	case zstdFrame:
		p.trial, err = p.packZstd(p.trial[:0], raw, a.level)
	case zstdWithDictionary:
		p.trial, err = p.packZstdWithDictionary(p.trial[:0], raw, dictionary)
	case lzma2:
		p.trial, err = packLZMA2(p.trial[:0], raw)
	case tarHeaders:
		p.short = headers.Shrink(p.short[:0], raw)
		p.trial, err = p.packZstd(p.trial[:0], p.short, a.level)
	case mixed:
		p.trial = p.mixer.Pack(p.trial[:0], raw)
	}
	return err
}

func newZstdEncoder(level zstd.EncoderLevel, window int) (*zstd.Encoder, error) {
	return zstd.NewWriter(nil,
		zstd.WithEncoderLevel(level),
		zstd.WithEncoderCRC(false), // the frame around the stream has a checksum already
		zstd.WithEncoderConcurrency(1),
		zstd.WithWindowSize(window),
		zstd.WithLowerEncoderMem(true),
		zstd.WithAllLitEntropyCompression(level > zstd.SpeedFastest), // even in a block with no repeats
	)
}

type zstdEncoder struct {
	*zstd.Encoder
	window int
}

// packZstd starts with a small window, since an encoder sets that much memory aside. The
// result is the same with any window that holds the stream.
func (p *Packer) packZstd(dst, raw []byte, level zstd.EncoderLevel) ([]byte, error) {
	window := zstdWindow
	if len(raw) <= smallZstdWindow {
		window = smallZstdWindow
	}
	if p.encoders[level].window < window {
		encoder, err := newZstdEncoder(level, window)
		if err != nil {
			return nil, err
		}
		p.encoders[level] = zstdEncoder{Encoder: encoder, window: window}
	}
	return p.encoders[level].EncodeAll(raw, dst), nil
}

func (p *Packer) packZstdWithDictionary(dst, raw, dictionary []byte) ([]byte, error) {
	if p.dictionaryEncoder == nil {
		encoder, err := newZstdEncoder(zstd.SpeedBestCompression, zstdDictionaryWindow)
		if err != nil {
			return nil, err
		}
		p.dictionaryEncoder = encoder
	}
	w := p.dictionaryEncoder
	out := bytes.NewBuffer(dst)
	if err := w.ResetWithOptions(out, zstd.WithEncoderDictRaw(0, dictionary)); err != nil {
		return nil, err
	}
	if _, err := w.Write(raw); err != nil {
		return nil, err
	}
	if err := w.Close(); err != nil {
		return nil, err
	}
	return out.Bytes(), nil
}

// lzmaWindow returns the dictionary size for a stream: it need not be stored.
func lzmaWindow(rawSize int) int { return max(rawSize, lzma.MinDictCap) }

func packLZMA2(dst, raw []byte) ([]byte, error) {
	out := bytes.NewBuffer(dst)
	config := lzma.Writer2Config{DictCap: max(lzmaWindow(len(raw)), minLZMAWriterWindow)}
	w, err := config.NewWriter2(out)
	if err != nil {
		return nil, err
	}
	if _, err := w.Write(raw); err != nil {
		return nil, err
	}
	if err := w.Close(); err != nil {
		return nil, err
	}
	return out.Bytes(), nil
}

// incompressible reports whether raw is noise. Evenly spread bytes may still
// repeat, which zstd's fastest level finds while it skims over noise.
func (p *Packer) incompressible(raw []byte) bool {
	if !evenlySpread(raw) {
		return false
	}
	if err := p.try(fastestZstd, raw, nil); err != nil {
		return false
	}
	return len(p.trial) >= len(raw)
}

// evenlySpread tests a sample of raw, in integers so that every processor agrees.
func evenlySpread(raw []byte) bool {
	const (
		stride     = 61
		minSamples = 1024
		// In noise, one pair of bytes in 256 is equal. A little more is let pass.
		pairsPerEqualPair = 240
	)
	if len(raw) < minSamples*stride {
		return false
	}
	var counts [256]int64
	for i := 0; i < len(raw); i += stride {
		counts[raw[i]]++
	}
	var samples, equalPairs int64
	for _, n := range counts {
		samples += n
		equalPairs += n * (n - 1)
	}
	return equalPairs*pairsPerEqualPair < samples*samples
}
