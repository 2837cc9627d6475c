package rdiff

import (
	"bufio"
	"encoding/binary"
	"io"
)

// A DeltaWriter writes a delta's commands, joining those that continue each other.
type DeltaWriter struct {
	w          *bufio.Writer
	copyOffset int64 // of the copy not yet written
	copySize   int64
	literal    []byte // not yet written
}

// NewDeltaWriter starts a delta.
func NewDeltaWriter(w io.Writer) *DeltaWriter {
	const bufferSize = 256 << 10
	d := &DeltaWriter{w: bufio.NewWriterSize(w, bufferSize)}
	d.w.WriteString(deltaMagic)
	return d
}

// Copy adds a copy from the old file. A later call reports a failed write.
func (d *DeltaWriter) Copy(offset, size int64) {
	d.flushLiteral()
	if offset != d.copyOffset+d.copySize {
		d.flushCopy()
		d.copyOffset = offset
	}
	d.copySize += size
}

// Literal adds bytes. A later call reports a failed write.
func (d *DeltaWriter) Literal(data []byte) {
	const worthJoining = 64 << 10
	d.flushCopy()
	if len(d.literal)+len(data) <= worthJoining {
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
	size := int64(len(data))
	if size == 0 {
		return
	}
	if size <= maxShortLiteral {
		d.w.WriteByte(byte(size))
	} else {
		d.w.WriteByte(literalCommand + widthCode(size))
		d.writeNumber(size)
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
	if d.copySize > 0 {
		d.w.WriteByte(copyCommand + widthCodes*widthCode(d.copyOffset) + widthCode(d.copySize))
		d.writeNumber(d.copyOffset)
		d.writeNumber(d.copySize)
	}
	d.copyOffset = 0
	d.copySize = 0
}

func (d *DeltaWriter) writeNumber(n int64) {
	wide := binary.BigEndian.AppendUint64(d.w.AvailableBuffer(), uint64(n))
	width := 1 << widthCode(n)
	d.w.Write(wide[maxNumberWidth-width:])
}
