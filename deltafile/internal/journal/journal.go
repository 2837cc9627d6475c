// Package journal writes, reads and finds the journals of --overwrite. A journal has all that is to
// be written over one file or device, its target. The format is in docs/internals/format.md.
//
// A journal has no checksum. What it makes of its target is verified against the delta.
package journal

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"io"
	"io/fs"
	"slices"

	"rd/deltafile/internal/volume"
	"rd/format"
	"rd/format/tree"
)

const (
	magic = "rd journal 2\n"
	// firstMagic starts a journal that does not say which target it belongs to.
	firstMagic = "rd journal 1\n"

	largestRecord  = format.MaxFrameSize
	largestTrailer = format.MaxFrameSize
)

// ErrDamaged is about a file that is not a whole journal.
var ErrDamaged = format.Damagedf("it is not a whole journal")

// A Trailer describes a journal. It comes last, since a delta from a pipe tells its new version only then.
type Trailer struct {
	Versions Versions
	Target   volume.Identity
	// IsProved says that the seal of the delta was checked.
	IsProved bool
	// Mode and Metadata are what a file is to have in the end. Writing may clear some of what it had.
	Mode     fs.FileMode
	Metadata *tree.Extra // nil for a device, or where the file system has none
}

func (t Trailer) bytes() []byte {
	var f format.Fields
	f.Text(string(t.Versions))
	f.Text(t.Target.Text)
	f.Bool(t.Target.IsLasting)
	f.Bool(t.IsProved)
	f.Uint(int64(t.Mode))
	if t.Metadata != nil {
		t.Metadata.AppendTo(&f)
	}
	return binary.LittleEndian.AppendUint32(f, uint32(len(f)))
}

func parseTrailer(fields []byte, hasTarget bool) (t Trailer, _ error) {
	p := format.NewParser(fields)
	t.Versions = Versions(p.Text())
	if hasTarget {
		t.Target.Text = p.Text()
		t.Target.IsLasting = p.Bool()
		t.IsProved = p.Bool()
	}
	t.Mode = fs.FileMode(p.Uint("the mode", int64(fs.ModePerm)))
	if p.Len() > 0 {
		t.Metadata = tree.ParseExtra(p)
	}
	return t, p.Finish()
}

// A File is an open journal or target.
type File interface {
	io.ReaderAt
	Size() int64
}

// A Journal is one that has been written.
type Journal struct {
	Trailer
	records *io.SectionReader
}

// Read reads the trailer of a journal. The file must stay open for as long as the records are needed.
func Read(file File) (*Journal, error) {
	const start, sizeSize = int64(len(magic)), 4
	end := file.Size() - sizeSize
	if end < start {
		return nil, ErrDamaged
	}
	header, size := make([]byte, start), make([]byte, sizeSize)
	if err := cmp.Or(format.ReadAt(file, header, 0), format.ReadAt(file, size, end)); err != nil {
		return nil, err
	}
	if string(header) != magic && string(header) != firstMagic {
		return nil, ErrDamaged
	}
	trailerSize := int64(binary.LittleEndian.Uint32(size))
	if trailerSize > end-start || trailerSize > largestTrailer {
		return nil, ErrDamaged
	}
	end -= trailerSize
	fields := make([]byte, trailerSize)
	if err := format.ReadAt(file, fields, end); err != nil {
		return nil, err
	}
	trailer, err := parseTrailer(fields, string(header) == magic)
	if err != nil {
		return nil, err
	}
	return &Journal{Trailer: trailer, records: io.NewSectionReader(file, start, end-start)}, nil
}

// Replay writes each record to dst, in order. No record may reach past the size of the new version.
func (j *Journal) Replay(dst io.WriterAt, newSize int64) error {
	records := bufio.NewReaderSize(io.NewSectionReader(j.records, 0, j.records.Size()), 256<<10)
	var data []byte
	for offset := int64(0); ; offset += int64(len(data)) {
		start, err := records.Peek(2 * binary.MaxVarintLen64)
		if err != nil && err != io.EOF {
			return err
		}
		if len(start) == 0 {
			return nil
		}
		head, err := parseRecordHead(start, newSize-offset)
		if err != nil {
			return err
		}
		_, _ = records.Discard(head.length) // these bytes are in the buffer
		offset += head.gap
		data = slices.Grow(data[:0], head.size)[:head.size]
		if head.isZeros {
			clear(data)
		} else if n, err := format.ReadFull(records, data); err != nil || n < len(data) {
			return cmp.Or(err, ErrDamaged)
		}
		if _, err := dst.WriteAt(data, offset); err != nil {
			return err
		}
	}
}

// A recordHead is the two numbers that start a record.
type recordHead struct {
	length  int   // of the numbers themselves
	gap     int64 // since the end of the record before
	size    int
	isZeros bool // no bytes follow
}

// parseRecordHead refuses a record that does not fit into the bytes that are left of the new version.
func parseRecordHead(p []byte, left int64) (recordHead, error) {
	gap, gapLength := binary.Uvarint(p)
	if gapLength <= 0 {
		return recordHead{}, ErrDamaged
	}
	code, codeLength := binary.Uvarint(p[gapLength:]) // 0 if it is cut short
	size := code / 2
	if size == 0 || size > largestRecord || gap > uint64(left) || size > uint64(left)-gap {
		return recordHead{}, ErrDamaged
	}
	return recordHead{length: gapLength + codeLength, gap: int64(gap), size: int(size), isZeros: code%2 == 1}, nil
}
