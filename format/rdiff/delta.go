package rdiff

import (
	"bufio"
	"encoding/binary"
	"io"

	"rd/format"
)

const (
	deltaMagic = "rs\x026"

	endCommand      = 0x00
	maxShortLiteral = 0x40
	literalCommand  = 0x41 // plus the length's width code
	copyCommand     = 0x45 // plus 4 times the offset's width code, plus the length's
	lastCommand     = 0x54
)

// A DeltaWriter writes a delta's commands, joining those that continue each other.
type DeltaWriter struct {
	w            *bufio.Writer
	offset, size int64  // of the copy not yet written
	literal      []byte // not yet written
}

// NewDeltaWriter starts a delta.
func NewDeltaWriter(w io.Writer) *DeltaWriter {
	d := &DeltaWriter{w: bufio.NewWriterSize(w, 256<<10)}
	d.w.WriteString(deltaMagic)
	return d
}

// Copy adds a copy from the old file. A later call reports a failed write.
func (d *DeltaWriter) Copy(offset, size int64) {
	if d.flushLiteral(); offset != d.offset+d.size {
		d.flushCopy()
		d.offset = offset
	}
	d.size += size
}

// Literal adds bytes. A later call reports a failed write.
func (d *DeltaWriter) Literal(data []byte) {
	const worthJoining = 64 << 10
	if d.flushCopy(); len(d.literal)+len(data) <= worthJoining {
		d.literal = append(d.literal, data...)
		return
	}
	d.flushLiteral()
	d.writeLiteral(data)
}

func (d *DeltaWriter) flushLiteral() {
	d.writeLiteral(d.literal)
	d.literal = d.literal[:0]
}

func (d *DeltaWriter) writeLiteral(data []byte) {
	switch size := int64(len(data)); {
	case size == 0:
	case size <= maxShortLiteral:
		d.w.WriteByte(byte(size))
	default:
		d.w.WriteByte(literalCommand + widthCode(size))
		d.number(size)
	}
	d.w.Write(data)
}

// Err returns the error of any write so far.
func (d *DeltaWriter) Err() error {
	_, err := d.w.Write(nil)
	return err
}

// End finishes the delta.
func (d *DeltaWriter) End() error {
	d.flushCopy()
	d.flushLiteral()
	d.w.WriteByte(endCommand)
	return d.w.Flush()
}

func (d *DeltaWriter) flushCopy() {
	if d.size > 0 {
		d.w.WriteByte(copyCommand + 4*widthCode(d.offset) + widthCode(d.size))
		d.number(d.offset)
		d.number(d.size)
	}
	d.offset, d.size = 0, 0
}

func (d *DeltaWriter) number(n int64) {
	wide := binary.BigEndian.AppendUint64(d.w.AvailableBuffer(), uint64(n))
	d.w.Write(wide[8-1<<widthCode(n):])
}

// widthCode returns c such that n fits in 2^c bytes.
func widthCode(n int64) (code byte) {
	for code < 3 && n>>(8<<code) != 0 {
		code++
	}
	return code
}

// A Command is a copy, or a literal whose bytes [DeltaReader.Literal] reads.
type Command struct {
	IsCopy       bool
	Offset, Size int64
}

// A DeltaReader reads a delta's commands.
type DeltaReader struct {
	r      *bufio.Reader
	offset int64
	field  [8]byte
}

// NewDeltaReader reads a file that [format.Identify] has found to be an rdiff delta.
func NewDeltaReader(r *bufio.Reader) (*DeltaReader, error) {
	d := &DeltaReader{r: r}
	return d, d.Literal(d.field[:len(deltaMagic)])
}

// Next returns the next command, or io.EOF after the end command.
func (d *DeltaReader) Next() (c Command, err error) {
	start := d.offset
	code, err := d.number(0)
	switch {
	case err != nil:
	case code == endCommand:
		// Looking further makes a wrapper such as gzip test its own checksum.
		if _, err = d.r.Peek(1); err == nil {
			err = format.Damagedf("extra data follows its end at byte %d", d.offset)
		}
	case code <= maxShortLiteral:
		c.Size = code
	case code < copyCommand:
		c.Size, err = d.number(code - literalCommand)
	case code <= lastCommand:
		c.IsCopy = true
		if c.Offset, err = d.number((code - copyCommand) / 4); err == nil {
			c.Size, err = d.number((code - copyCommand) % 4)
		}
	default:
		err = format.Damagedf("unknown command %#02x at byte %d", code, start)
	}
	if err == nil && (c.Size <= 0 || c.Size > format.MaxSize || c.Offset < 0 || c.Offset > format.MaxSize) {
		err = format.Damagedf("impossible length or offset in the command at byte %d", start)
	}
	return c, err
}

// Literal fills p with the next bytes of the current literal.
func (d *DeltaReader) Literal(p []byte) error {
	n, err := format.ReadFull(d.r, p)
	if d.offset += int64(n); err == nil && n < len(p) {
		err = format.TruncatedAt(d.offset)
	}
	return err
}

func (d *DeltaReader) number(widthCode int64) (int64, error) {
	d.field = [8]byte{}
	err := d.Literal(d.field[8-1<<widthCode:])
	return int64(binary.BigEndian.Uint64(d.field[:])), err
}
