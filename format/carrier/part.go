package carrier

import (
	"errors"
	"io"

	"rd/format"
	"rd/format/parity"
	"rd/format/parts"
)

// A part is what is known of one part of a set. It is tested as it is read, so
// that it can be blamed after its stick has been taken out.
type part struct {
	name     string // for messages
	path     string
	label    parts.Label // without a checksum, unless hasLabel
	hasLabel bool
	flaw     error // the first that was seen; it names the file

	summed int64 // how much of the share has been read in order
	sum    uint32
}

// examine returns what file shows of itself at both ends, or an error if it is
// not the part that want describes.
func examine(file *watchedFile, want parts.Label) (*part, error) {
	label, hasLabel := parts.ReadLabel(file, file.Size())
	if !hasLabel {
		return examineUnlabelled(file, want)
	}
	if label.Set != want.Set || label.Number != want.Number {
		return nil, &WrongPartError{
			Number:   want.Number,
			Count:    want.Count(),
			Found:    label.Number,
			OtherSet: label.Set != want.Set,
		}
	}
	return &part{name: file.Name(), label: label, hasLabel: true, flaw: checkEnds(file, label)}, nil
}

// examineUnlabelled takes a file for the part, ruined, unless it is plainly something else.
func examineUnlabelled(file *watchedFile, want parts.Label) (*part, error) {
	p := &part{name: file.Name(), label: want, flaw: checkEnds(file, want)}
	wantSize := want.FileSize(want.Number)
	kind, err := identifyHead(file)
	switch {
	case kind != "" && kind != format.Part:
		return nil, &WrongPartError{Number: want.Number, Count: want.Count()}
	case file.Size() == wantSize || file.Size() < parts.LabelSize || file.failure != nil:
		return p, nil
	case errors.Is(err, format.ErrTextMode):
		return nil, unusablePart{err}
	case file.Size() > wantSize:
		return nil, &WrongPartError{Number: want.Number, Count: want.Count()}
	}
	p.flaw = format.Blame(p.name, &NoLabelError{Number: want.Number, Count: want.Count()})
	return p, nil
}

func checkEnds(file *watchedFile, label parts.Label) error {
	err := label.CheckEnds(file, file.Size())
	if file.failure != nil {
		return format.Cannot("read", file.Name(), file.failure)
	}
	return format.Blame(file.Name(), err)
}

// checkPart tests one part on its own.
func checkPart(file *watchedFile, label parts.Label) error {
	if err := checkEnds(file, label); err != nil {
		return err
	}
	return format.Blame(file.Name(), label.CheckShare(file))
}

func (p *part) share() int64 { return p.label.Share(p.label.Number) }

// readAt reads the part's file, with zeros for what is unreadable or cut off.
func (p *part) readAt(file *watchedFile, buf []byte, offset int64) error {
	n, err := parity.Salvage(file).ReadAt(buf, offset)
	p.noteFlaw(format.Cannot("read", p.name, file.failure))
	if err != nil && err != io.EOF {
		return err
	}
	clear(buf[n:])
	if err == io.EOF && n < len(buf) {
		p.noteFlaw(format.Blame(p.name, format.TruncatedAt(offset+int64(n))))
	}
	p.addToSum(buf, offset-parts.LabelSize)
	return nil
}

// addToSum takes in some bytes of the share, if they go on from those before.
func (p *part) addToSum(buf []byte, at int64) {
	if at > p.summed || at+int64(len(buf)) <= p.summed {
		return
	}
	p.sum = format.Checksum(p.sum, buf[p.summed-at:])
	p.summed = at + int64(len(buf))
	if p.summed == p.share() && p.hasLabel {
		p.noteFlaw(format.Blame(p.name, p.label.CheckSum(p.sum)))
	}
}

// isJudged reports whether reading more of the part could not change its flaw.
func (p *part) isJudged() bool { return p.flaw != nil || p.summed == p.share() }

// judge reads as much of the part as it takes to tell whether it is sound.
func (p *part) judge(file *watchedFile) {
	const bufferSize = 256 << 10
	buf := make([]byte, min(bufferSize, p.share()))
	for !p.isJudged() {
		piece := buf[:min(bufferSize, p.share()-p.summed)]
		p.noteFlaw(format.Cannot("read", p.name, p.readAt(file, piece, parts.LabelSize+p.summed)))
	}
}

func (p *part) noteFlaw(flaw error) {
	if p.flaw == nil {
		p.flaw = flaw
	}
}
