package stream

import "rd/format/deflate"

type deflateDecoder struct{ deflate.Inflater }

func (d *deflateDecoder) Reset()        { *d = deflateDecoder{} }
func (d *deflateDecoder) Window() int   { return deflate.WindowSize }
func (d *deflateDecoder) Fork() Decoder { return new(*d) }

func (d *deflateDecoder) Decode(dst, src []byte, limit int) ([]byte, Stop, error) {
	return d.Inflate(dst, src, limit)
}

// independent pieces need nothing of what lies between them.
type independent struct{}

func (independent) Pass([]byte) error { return nil }

type deflateAnalyzer struct {
	independent
	deflate.Analyzer
}

func (a *deflateAnalyzer) Reset() { a.Forget() }

// Needed is 0 since a piece of deflate needs too little to plan for.
func (a *deflateAnalyzer) Needed() int64 { return 0 }

type deflateBuilder struct {
	independent
	deflate.Builder
}

func (b *deflateBuilder) Reset() {}
