// Package codec compresses the streams inside rd's frames, and opens whole files
// that were packed by another program.
package codec

import "fmt"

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
	switch m {
	case Zstd, XZ, Best, None:
		return nil
	}
	return fmt.Errorf("unknown compression %q: use %s, %s, %s or %s", m, Zstd, XZ, Best, None)
}

// An encoding is the first field of a packed stream.
type encoding int64

const (
	stored encoding = iota
	zstdFrame
	lzma2
	zstdWithDictionary
	mixed      // new in format version 2
	tarHeaders // new in format version 3
)
