package commit

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	"io"
	"io/fs"
	"math"

	"rd/deltafile/update/internal/snapshot"
	"rd/format"
	"rd/format/sums"
	"rd/format/tree"
)

// docs/internals/format.md specifies the log's file.
const (
	family = "rd update log "
	magic  = family + "1\n"
)

// Castagnoli is the table of the CRCs in a log.
var Castagnoli = crc32.MakeTable(crc32.Castagnoli)

// IsLog tells a log from the marker that the first two releases kept in its place.
func IsLog(content []byte) bool { return !bytes.HasPrefix(content, []byte("from ")) }

// An encoder writes one record after another, so that a long log is never whole in memory.
type encoder struct {
	format.Fields
	dst io.Writer
	crc uint32
	err error
}

func (e *encoder) flush() {
	e.crc = crc32.Update(e.crc, Castagnoli, e.Fields)
	if e.err == nil {
		_, e.err = e.dst.Write(e.Fields)
	}
	e.Fields = e.Fields[:0]
}

func (l *Log) writeTo(dst io.Writer) error {
	e := &encoder{dst: dst}
	e.Raw([]byte(magic))
	e.Raw(l.Update.Old[:])
	e.Raw(l.Update.New[:])
	e.Raw(l.Update.Metadata[:])
	e.Raw(l.Proof[:])
	encodeList(e, l.links, (*encoder).gather)
	encodeList(e, l.gathers, (*encoder).gather)
	encodeList(e, l.steps, (*encoder).step)
	encodeList(e, l.adjustments, (*encoder).adjustment)
	e.flush()
	e.Fields = binary.LittleEndian.AppendUint32(e.Fields, e.crc)
	e.flush()
	return e.err
}

func encodeList[Item any](e *encoder, items []Item, encode func(*encoder, *Item)) {
	e.Uint(int64(len(items)))
	for i := range items {
		encode(e, &items[i])
		e.flush()
	}
}

func (e *encoder) gather(g *gather) {
	e.stamp(&g.source)
	e.Text(g.work)
	e.Text(g.path)
}

func (e *encoder) step(s *step) {
	e.Text(s.work)
	e.Bool(s.waitsBeside)
	encodeList(e, s.old, (*encoder).stamp)
	encodeList(e, s.new, (*encoder).stamp)
}

func (e *encoder) stamp(s *stamp) {
	e.Text(s.Path)
	e.Uint(int64(s.Kind))
	e.Uint(s.Size)
	e.Text(s.Target)
	e.Uint(int64(s.Node.Type))
	e.Uint(int64(s.Node.Major))
	e.Uint(int64(s.Node.Minor))
	e.Uint(int64(s.Mode))
	e.Time(s.ModTime)
	e.Uint(int64(s.crc))
}

func (e *encoder) adjustment(a *adjustment) {
	e.Text(a.path)
	e.Uint(int64(a.kind))
	e.Uint(a.size)
	for _, s := range []*state{&a.before, &a.after} {
		e.Uint(int64(s.mode))
		e.Time(s.time.Full())
		e.Bool(s.metadata != nil)
		if s.metadata != nil {
			s.metadata.AppendTo(&e.Fields)
		}
	}
}

var errDamaged = format.Damagedf("it is not a whole log")

// ParseLog reads the file of a log.
func ParseLog(content []byte) (*Log, error) {
	end := len(content) - crc32.Size
	if bytes.HasPrefix(content, []byte(family)) && !bytes.HasPrefix(content, []byte(magic)) && end > len(magic) {
		return nil, format.Errorf(format.ErrTooNew, "was written by a newer rd")
	}
	if end < len(magic) || crc32.Checksum(content[:end], Castagnoli) != binary.LittleEndian.Uint32(content[end:]) {
		return nil, errDamaged
	}
	p := format.NewParser(content[len(magic):end])
	l := &Log{Update: Update{Old: sums.ParseDigest(p), New: sums.ParseDigest(p), Metadata: sums.ParseDigest(p)}}
	l.Proof = sums.ParseDigest(p)
	l.links = parseList(p, parseGather)
	l.gathers = parseList(p, parseGather)
	l.steps = parseList(p, parseStep)
	l.adjustments = parseList(p, parseAdjustment)
	for i := range l.steps {
		l.steps[i].number = i
	}
	return l, p.Finish()
}

func parseList[Item any](p *format.Parser, parse func(*format.Parser) Item) (items []Item) {
	for left := p.Uint("the length of a list", int64(p.Len())); left > 0 && p.Err() == nil; left-- {
		items = append(items, parse(p))
	}
	return items
}

func parseGather(p *format.Parser) gather {
	return gather{source: parseStamp(p), work: p.Text(), path: p.Text()}
}

func parseStep(p *format.Parser) step {
	s := step{work: p.Text(), waitsBeside: p.Bool(), old: parseList(p, parseStamp), new: parseList(p, parseStamp)}
	if len(s.old) == 0 && (len(s.new) == 0 || s.waitsBeside) {
		p.Fail(errDamaged)
	}
	return s
}

func parseStamp(p *format.Parser) (s stamp) {
	s.Path = p.Text()
	s.Kind = parseKind(p)
	s.Size = p.Uint("a size", format.MaxSize)
	s.Target = p.Text()
	s.Node.Type = tree.NodeType(p.Uint("a type of node", int64(tree.BlockDevice)))
	s.Node.Major = uint32(p.Uint("a device's number", math.MaxUint32))
	s.Node.Minor = uint32(p.Uint("a device's number", math.MaxUint32))
	s.Mode = parseMode(p)
	s.ModTime = p.Time()
	s.crc = uint32(p.Uint("a CRC", math.MaxUint32))
	return s
}

func parseAdjustment(p *format.Parser) adjustment {
	return adjustment{path: p.Text(), kind: parseKind(p), size: p.Uint("a size", format.MaxSize), before: parseState(p), after: parseState(p)}
}

func parseState(p *format.Parser) state {
	s := state{mode: parseMode(p), time: snapshot.TimeOf(p.Time())}
	if hasMetadata := p.Bool(); hasMetadata {
		s.metadata = tree.ParseExtra(p)
	}
	return s
}

func parseKind(p *format.Parser) tree.Kind { return tree.Kind(p.Uint("a kind", int64(tree.Link))) }
func parseMode(p *format.Parser) fs.FileMode {
	return fs.FileMode(p.Uint("a mode", int64(fs.ModePerm)))
}
