package rdiff

import (
	"bufio"
	"encoding/binary"

	"rd/format"
)

// A Command is a copy, or a literal whose bytes [DeltaReader.Literal] reads.
type Command struct {
	IsCopy       bool
	Offset, Size int64
}

func (c Command) possible() bool {
	return c.Size > 0 && c.Size <= format.MaxSize &&
		c.Offset >= 0 && c.Offset <= format.MaxSize
}

// A DeltaReader reads a delta's commands.
type DeltaReader struct {
	r       *bufio.Reader
	offset  int64 // in the delta
	scratch [maxNumberWidth]byte
}

// NewDeltaReader reads a file that [format.Identify] has found to be an rdiff delta.
func NewDeltaReader(r *bufio.Reader) (*DeltaReader, error) {
	d := &DeltaReader{r: r}
	err := d.read(d.scratch[:len(deltaMagic)])
	return d, err
}

// Next returns the next command, or io.EOF after the end command.
func (d *DeltaReader) Next() (c Command, err error) {
	start := d.offset
	if err := d.read(d.scratch[:1]); err != nil {
		return Command{}, err
	}
	code := d.scratch[0]
	if code == endCommand {
		return Command{}, d.end()
	}
	if code > lastCommand {
		return Command{}, format.Damagedf("unknown command %#02x at byte %d", code, start)
	}
	c, err = d.readCommand(code)
	if err != nil {
		return c, err
	}
	if !c.possible() {
		return c, format.Damagedf("impossible length or offset in the command at byte %d", start)
	}
	return c, nil
}

// end returns io.EOF if nothing follows. Looking further also makes a wrapper such
// as gzip test its own checksum.
func (d *DeltaReader) end() error {
	if _, err := d.r.Peek(1); err != nil {
		return err
	}
	return format.Damagedf("extra data follows its end at byte %d", d.offset)
}

// readCommand reads the numbers of the literal or copy that starts with code.
func (d *DeltaReader) readCommand(code byte) (Command, error) {
	if code <= maxShortLiteral {
		return Command{Size: int64(code)}, nil
	}
	if code < copyCommand {
		size, err := d.readNumber(code - literalCommand)
		return Command{Size: size}, err
	}
	widths := code - copyCommand
	offset, err := d.readNumber(widths / widthCodes)
	if err != nil {
		return Command{}, err
	}
	size, err := d.readNumber(widths % widthCodes)
	return Command{IsCopy: true, Offset: offset, Size: size}, err
}

// Literal fills p with the next bytes of the current literal.
func (d *DeltaReader) Literal(p []byte) error { return d.read(p) }

func (d *DeltaReader) readNumber(widthCode byte) (int64, error) {
	width := 1 << widthCode
	clear(d.scratch[:])
	if err := d.read(d.scratch[maxNumberWidth-width:]); err != nil {
		return 0, err
	}
	return int64(binary.BigEndian.Uint64(d.scratch[:])), nil
}

func (d *DeltaReader) read(p []byte) error {
	n, err := format.ReadFull(d.r, p)
	d.offset += int64(n)
	if err != nil {
		return err
	}
	if n < len(p) {
		return format.TruncatedAt(d.offset)
	}
	return nil
}
