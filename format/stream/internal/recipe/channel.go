package recipe

import (
	"rd/format/internal/arith"
	"rd/format/stream/internal/lz"
)

// A channel carries the decisions that make up the tokens. The sender's writes them, and the receiver's reads them.
type channel struct {
	decoder *arith.Decoder // nil at the sender

	encoder arith.Encoder
	most    int        // bytes that the encoder may have
	units   []lz.Unit  // whose tokens come after the next ones
	tokens  []lz.Token // the true ones that come next
	taken   int        // literals of the first
	written []decision
}

// A decision is a bit above its chance.
type decision int32

func newSendingChannel(dst []byte, units []lz.Unit, most int) *channel {
	return &channel{encoder: arith.NewEncoder(dst), units: units, most: most}
}

// carry returns the sender's bit, which the receiver does not know before. Chance is that of a 1.
func (c *channel) carry(bit int, chance int32) int {
	if c.decoder != nil {
		return c.decoder.Decode(chance)
	}
	c.encoder.Encode(bit, chance)
	c.written = append(c.written, decision(bit<<arith.ChanceBits)|decision(chance))
	return bit
}

// nextTrue returns the token to be sent, with literals one by one. At the receiver it is arbitrary.
func (c *channel) nextTrue() (lz.Token, error) {
	if c.decoder != nil {
		return lz.Token{}, nil
	}
	for ; len(c.tokens) == 0 && len(c.units) > 0; c.units = c.units[1:] {
		c.tokens = c.units[0].Tokens
	}
	switch {
	case c.encoder.Len() > c.most:
		return lz.Token{}, ErrTooCostly
	case len(c.tokens) == 0:
		return lz.Token{}, ErrMisfit
	}
	t := c.tokens[0]
	if c.taken++; !t.IsLiteral() || c.taken == t.Length {
		c.tokens = c.tokens[1:]
		c.taken = 0
	}
	if t.IsLiteral() {
		return lz.Literals(1), nil
	}
	return t, nil
}

// decodes reports whether a receiver gets the same decisions out of code.
func (c *channel) decodes(code []byte) bool {
	decoder := arith.NewDecoder(code)
	for _, d := range c.written {
		if decoder.Decode(int32(d%(1<<arith.ChanceBits))) != int(d>>arith.ChanceBits) {
			return false
		}
	}
	return decoder.Left() == 0
}
