package tree

import (
	"cmp"
	"encoding/binary"
	"io/fs"
	"slices"
	"strings"
	"time"

	"rd/format"
	"rd/format/codec"
)

// A row holds one path's old and new entry. Its fields go to separate columns,
// which compress far better than rows do.
const (
	flagsColumn = iota
	prefixColumn
	nameColumn
	sizeColumn
	modeColumn
	timeColumn
	fingerprintColumn
	columnCount
)

// A row's flags are the old kind, the new kind, and this bit.
const (
	kindBits  = 2
	kindMask  = 1<<kindBits - 1
	alikeFlag = 1 << (2 * kindBits) // the new entry has the old one's size and target
)

// Write writes the listing frames of a signature, for which new is nil, or of a delta.
func Write(w *format.FrameWriter, method codec.Method, old, new *Listing) error {
	const frameBytes = 4 << 20
	e := rowEncoder{inDelta: new != nil, method: method}
	last := cmp.Or(new, old)
	for _, pattern := range last.Excludes {
		if e.patterns = append(e.patterns, pattern); len(e.patterns)*format.MaxNameLength >= frameBytes {
			if err := e.flush(w, false); err != nil {
				return err
			}
		}
	}
	for a, b := range Pairs(old, cmp.Or(new, &Listing{})) {
		if e.add(a, b); len(e.columns[nameColumn])+16*e.rows >= frameBytes {
			if err := e.flush(w, false); err != nil {
				return err
			}
		}
	}
	return e.flush(w, true)
}

type rowEncoder struct {
	inDelta  bool
	method   codec.Method
	packer   codec.Packer
	patterns []string
	rows     int
	columns  [columnCount]format.Fields
	path     string // of the previous row
	seconds  int64  // of the previous new entry
}

func (e *rowEncoder) add(old, new *Entry) {
	path := cmp.Or(old, new).Path
	shared := commonPrefix(e.path, path)
	e.columns[prefixColumn].Uint(int64(len(e.path) - shared))
	e.addName(path[shared:])
	e.path = path
	e.rows++

	var flags int64
	alike := old != nil && new != nil && old.Like(new)
	if alike {
		flags = alikeFlag
	}
	if old != nil {
		flags |= int64(old.Kind)
		e.addEntry(old, false)
		if e.inDelta && old.Size > 0 {
			e.columns[fingerprintColumn] = binary.LittleEndian.AppendUint16(e.columns[fingerprintColumn], old.Fingerprint)
		}
	}
	if new != nil {
		flags |= int64(new.Kind) << kindBits
		e.addEntry(new, alike)
		e.columns[timeColumn].Int(new.ModTime.Unix() - e.seconds)
		e.columns[timeColumn].Uint(int64(new.ModTime.Nanosecond()))
		e.seconds = new.ModTime.Unix()
	}
	e.columns[flagsColumn].Uint(flags)
}

func (e *rowEncoder) addEntry(entry *Entry, alike bool) {
	e.columns[modeColumn].Uint(int64(entry.Mode.Perm()))
	switch {
	case alike:
	case entry.Kind == File:
		e.columns[sizeColumn].Uint(entry.Size)
	case entry.Kind == Link:
		e.addName(entry.Target)
	}
}

// addName ends a name with a zero byte, which compresses better than a length.
func (e *rowEncoder) addName(name string) {
	e.columns[nameColumn] = append(append(e.columns[nameColumn], name...), 0)
}

func (e *rowEncoder) flush(w *format.FrameWriter, last bool) error {
	var payload format.Fields
	payload.Bool(last)
	payload.Uint(int64(len(e.patterns)))
	for _, pattern := range e.patterns {
		payload.Text(pattern)
	}
	for i, column := range e.columns {
		if err := e.packer.Pack(&payload, e.method, column, codec.Hints{Thorough: true}); err != nil {
			return err
		}
		e.columns[i] = column[:0]
	}
	e.rows, e.patterns = 0, nil
	return w.Write(format.ListingFrame, payload)
}

// Read reads the listing frames of a file of the given kind. Both listings get
// the file's patterns; a signature's new listing has no entries.
func Read(r *format.FrameReader, kind format.Kind) (old, new *Listing, err error) {
	d := rowDecoder{inDelta: kind == format.Delta}
	for last := false; !last; {
		payload, err := r.Expect(format.ListingFrame)
		if err != nil {
			return nil, nil, err
		}
		if last, err = d.frame(format.NewParser(payload)); err != nil {
			return nil, nil, err
		}
	}
	d.new.Excludes = d.old.Excludes
	return &d.old, &d.new, cmp.Or(d.old.Validate(), d.new.Validate())
}

type rowDecoder struct {
	inDelta   bool
	unpacker  codec.Unpacker
	old, new  Listing
	columns   [columnCount]*format.Parser
	names     string // what is left of the name column
	path      string
	seconds   int64
	nameBytes int64
}

func (d *rowDecoder) frame(p *format.Parser) (last bool, err error) {
	last = p.Bool()
	for range p.Uint("the number of patterns", int64(format.MaxPatterns-len(d.old.Excludes))) {
		d.old.Excludes = append(d.old.Excludes, p.Text())
	}
	for i := range d.columns {
		d.columns[i] = d.unpacker.Next(p)
	}
	flags := d.columns[flagsColumn].Raw(d.columns[flagsColumn].Len())
	p.Fail(d.reserve(flags))
	d.names = string(d.columns[nameColumn].Raw(d.columns[nameColumn].Len()))
	for ; len(flags) > 0 && p.Err() == nil; flags = flags[1:] {
		p.Fail(d.row(flags[0]))
	}
	for _, column := range d.columns {
		p.Fail(column.Finish())
	}
	if d.names != "" {
		p.Fail(format.Damagedf("a listing has too many names"))
	}
	return last, p.Finish()
}

// reserve counts a frame's entries, so that too many show before any is built.
func (d *rowDecoder) reserve(flags []byte) error {
	var old, new int
	for _, f := range flags {
		old, new = old+int(min(f&kindMask, 1)), new+int(min(f>>kindBits&kindMask, 1))
	}
	if err := format.CheckLimit("the number of entries", max(len(d.old.Entries)+old, len(d.new.Entries)+new), format.MaxEntries); err != nil {
		return err
	}
	const trusted = 1 << 17 // the other columns have yet to bear the count out
	d.old.Entries, d.new.Entries = slices.Grow(d.old.Entries, min(old, trusted)), slices.Grow(d.new.Entries, min(new, trusted))
	return nil
}

func (d *rowDecoder) row(flags byte) error {
	dropped := d.columns[prefixColumn].Uint("a path's dropped length", int64(len(d.path)))
	previous := d.path
	d.path = previous[:len(previous)-int(dropped)] + d.name()
	old := Entry{Path: d.path, Kind: Kind(flags & kindMask)}
	new := Entry{Path: d.path, Kind: Kind(flags >> kindBits & kindMask)}
	alike := flags&alikeFlag != 0
	if flags >= 2*alikeFlag || Compare(previous, d.path) >= 0 || old.Kind+new.Kind == 0 || new.Kind != 0 && !d.inDelta || alike && old.Kind != new.Kind {
		return format.Damagedf("the listing is malformed at %q", d.path)
	}
	if old.Kind != 0 {
		if d.entry(&old, false); d.inDelta && old.Size > 0 {
			var raw [2]byte
			copy(raw[:], d.columns[fingerprintColumn].Raw(len(raw)))
			old.Fingerprint = binary.LittleEndian.Uint16(raw[:])
		}
		d.old.Entries = append(d.old.Entries, old)
	}
	if new.Kind != 0 {
		if d.entry(&new, alike); alike {
			new.Size, new.Target = old.Size, old.Target
		}
		d.seconds += d.columns[timeColumn].Int()
		new.ModTime = time.Unix(d.seconds, d.columns[timeColumn].Uint("a time's nanoseconds", 999_999_999))
		d.new.Entries = append(d.new.Entries, new)
	}
	for _, column := range d.columns {
		if err := column.Err(); err != nil {
			return err
		}
	}
	d.nameBytes += int64(len(d.path) + len(old.Target) + len(new.Target))
	return cmp.Or(
		format.CheckLimit("a path's length", len(d.path), format.MaxNameLength),
		format.CheckLimit("the length of all names", d.nameBytes, 2*format.MaxNameBytes))
}

func (d *rowDecoder) entry(e *Entry, alike bool) {
	e.Mode = fs.FileMode(d.columns[modeColumn].Uint("a mode", int64(fs.ModePerm)))
	switch {
	case alike:
	case e.Kind == File:
		e.Size = d.columns[sizeColumn].Uint("a file's size", format.MaxSize)
	case e.Kind == Link:
		e.Target = strings.Clone(d.name())
	}
}

func (d *rowDecoder) name() (name string) {
	name, rest, ended := strings.Cut(d.names, "\x00")
	if d.names = rest; !ended {
		d.columns[nameColumn].Fail(format.Damagedf("a listing has too few names"))
	}
	return name
}
