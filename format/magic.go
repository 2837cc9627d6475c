// Package format holds what rd's files have in common: their magic strings,
// checksummed frames, limits and kinds of error. The bytes are specified in
// docs/internals/format.md.
//
// A program that makes and applies updates needs only the errors and [Format]
// from here, and the packages sigfile and deltafile.
package format

// A Format is a family of signature and delta files. The zero value stands for
// the default of the function it is given to.
type Format string

// The formats.
const (
	RD    Format = "rd"
	Rdiff Format = "rdiff"
)

// A Kind is what a file's first bytes say it is.
type Kind string

// The kinds of file. Parts and parity are layers around a signature or delta.
const (
	Signature Kind = "signature"
	Delta     Kind = "delta"
	Part      Kind = "part"
	Parity    Kind = "parity"
)

const (
	// Version is the first version of the rd formats, which every rd reads.
	Version = 1
	// LatestVersion is the newest one, which this rd reads and can write.
	LatestVersion = 3
	// ChainedVersion is the first that looks inside xz and zstd.
	ChainedVersion = 3
	// PreambleSize is the length of the magic string and the version.
	PreambleSize = 10
	// HeadSize is how many of a file's first bytes [Identify] can use.
	HeadSize = 32
)

// As in PNG, the high byte and both line endings show what a transfer did.
var magics = map[Kind]string{
	Signature: "\x89RDS\r\n\x1a\n",
	Delta:     "\x89RDD\r\n\x1a\n",
	Part:      "\x89RDP\r\n\x1a\n",
	Parity:    "\x89RDX\r\n\x1a\n",
}

// AppendPreamble appends the bytes that open a file of kind k.
func (k Kind) AppendPreamble(dst []byte) []byte {
	dst = append(dst, magics[k]...)
	// The complement tells a damaged version from a newer one.
	return append(dst, Version, ^byte(Version))
}
