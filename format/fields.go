package format

import (
	"encoding/binary"
	"time"
)

// Fields is a payload under construction.
type Fields []byte

// Uint appends a number that is not negative.
func (f *Fields) Uint(v int64) { *f = binary.AppendUvarint(*f, uint64(v)) }

// Int appends a signed number.
func (f *Fields) Int(v int64) { *f = binary.AppendVarint(*f, v) }

// Bool appends 0 or 1.
func (f *Fields) Bool(v bool) {
	if v {
		f.Uint(1)
	} else {
		f.Uint(0)
	}
}

// Raw appends p as it is.
func (f *Fields) Raw(p []byte) { *f = append(*f, p...) }

// Text appends s after its length.
func (f *Fields) Text(s string) {
	f.Uint(int64(len(s)))
	*f = append(*f, s...)
}

// Time appends seconds and nanoseconds since 1970.
func (f *Fields) Time(t time.Time) {
	f.Int(t.Unix())
	f.Uint(int64(t.Nanosecond()))
}

// A Parser takes a payload apart. After its first failure every method returns
// zero, so one call of Err can follow many fields.
type Parser struct {
	rest []byte
	err  error
}

// NewParser returns a parser of payload.
func NewParser(payload []byte) *Parser { return &Parser{rest: payload} }

// Err returns the first failure.
func (p *Parser) Err() error { return p.err }

// Len returns the number of bytes left.
func (p *Parser) Len() int { return len(p.rest) }

// Fail records err, unless it is nil or a failure came before.
func (p *Parser) Fail(err error) {
	if p.err == nil && err != nil {
		p.err = err
		p.rest = nil
	}
}

func (p *Parser) failShort() {
	p.Fail(Damagedf("a frame holds less than it should"))
}

// Finish is Err for a payload that must have been used up.
func (p *Parser) Finish() error {
	if len(p.rest) > 0 {
		p.Fail(Damagedf("a frame holds more than it should"))
	}
	return p.err
}

// Uint reads a number from 0 to limit. An error calls it what.
func (p *Parser) Uint(what string, limit int64) int64 {
	v, n := binary.Uvarint(p.rest)
	if n <= 0 {
		p.failShort()
		return 0
	}
	p.rest = p.rest[n:]
	if v > uint64(limit) {
		p.Fail(CheckLimit(what, v, uint64(limit)))
		return 0
	}
	return int64(v)
}

// Int reads a signed number.
func (p *Parser) Int() int64 {
	v, n := binary.Varint(p.rest)
	if n <= 0 {
		p.failShort()
		return 0
	}
	p.rest = p.rest[n:]
	return v
}

// Bool reads 0 or 1.
func (p *Parser) Bool() bool { return p.Uint("a flag", 1) == 1 }

// Raw returns the next n bytes, which still belong to the payload.
func (p *Parser) Raw(n int) []byte {
	if n < 0 || n > len(p.rest) {
		p.failShort()
		return nil
	}
	raw := p.rest[:n:n]
	p.rest = p.rest[n:]
	return raw
}

// Text reads a string of at most [MaxNameLength] bytes.
func (p *Parser) Text() string {
	length := p.Uint("a name's length", MaxNameLength)
	return string(p.Raw(int(length)))
}

// Time reads what [Fields.Time] wrote.
func (p *Parser) Time() time.Time {
	seconds := p.Int()
	nanoseconds := p.Uint("a time's nanoseconds", int64(time.Second-1))
	return time.Unix(seconds, nanoseconds)
}
