// Package mix is rd's strongest and slowest compression. It predicts each bit from several
// contexts, mixes the predictions, and codes the bit arithmetically. All of it is in
// integers, as docs/internals/mixing.md lays down.
package mix

import (
	"errors"

	"rd/format/internal/arith"
)

// A Coder packs or unpacks one stream at a time. The zero value is ready for use.
type Coder struct {
	model model
}

// Pack appends the packed bytes of raw to dst.
func (c *Coder) Pack(dst, raw []byte) []byte {
	c.model.start(raw)
	encoder := arith.NewEncoder(dst)
	for _, b := range raw {
		for place := 7; place >= 0; place-- {
			bit := int(b >> place & 1)
			encoder.Encode(bit, c.model.predict())
			c.model.learn(bit)
		}
	}
	return encoder.Finish()
}

var errLength = errors.New("mix: the packed bytes have the wrong length")

// Unpack fills raw, and fails unless that takes just the bytes of packed.
func (c *Coder) Unpack(raw, packed []byte) error {
	c.model.start(raw)
	decoder := arith.NewDecoder(packed)
	for i := 0; i < 8*len(raw) && decoder.Left() >= 0; i++ {
		bit := decoder.Decode(c.model.predict())
		raw[i/8] = raw[i/8]<<1 | byte(bit)
		c.model.learn(bit)
	}
	if decoder.Left() != 0 {
		return errLength
	}
	return nil
}
