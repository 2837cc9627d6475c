package deflate

import (
	"rd/format"
)

// A share is as much of one block as lies in a piece.
type share struct {
	kind    blockType
	final   bool
	resumed bool // the block's header lies before the piece
	open    bool // its end lies after the piece
	toEnd   bool // it has all the plain bytes that are left, so needs no count

	count int // of tokens, or of stored bytes

	// These are for a dynamic block.
	style  headerStyle
	header []byte

	// These are for a stored block whose header is in the piece.
	padding int // the bits before its size
	beyond  int // how many of its bytes lie after the piece
}

// A share starts with a number that has the block's type, and above that these.
const (
	finalFlag = 1 << (iota + 2)
	resumedFlag
	toEndFlag
	openFlag
	styleShift = iota + 2
)

const (
	maxStoredSize = 1<<16 - 1
	maxHeaderSize = 1 << 10
	// maxCount keeps counts far from overflowing. The plain bytes bound them further.
	maxCount = 1 << 30
)

func flagIf(isSet bool, flag int) int {
	if isSet {
		return flag
	}
	return 0
}

// appendTo writes all but the corrections.
func (s *share) appendTo(f *format.Fields) {
	flags := flagIf(s.final, finalFlag) | flagIf(s.resumed, resumedFlag) |
		flagIf(s.toEnd, toEndFlag) | flagIf(s.open, openFlag)
	f.Uint(int64(int(s.kind) | flags | int(s.style)<<styleShift))
	if !s.toEnd {
		f.Uint(int64(s.count))
	}
	switch {
	case s.kind == storedBlock && !s.resumed:
		f.Uint(int64(s.padding))
		f.Uint(int64(s.beyond))
	case s.kind == dynamicBlock && s.style == givenHeader:
		f.Uint(int64(len(s.header)))
		f.Raw(s.header)
	}
}

func parseShare(p *format.Parser) share {
	flags := int(p.Uint("a block's flags", int64(goHeader+1)<<styleShift-1))
	s := share{
		kind:    blockType(flags % finalFlag),
		final:   flags&finalFlag != 0,
		resumed: flags&resumedFlag != 0,
		toEnd:   flags&toEndFlag != 0,
		open:    flags&openFlag != 0,
		style:   headerStyle(flags >> styleShift),
		count:   maxCount,
	}
	if !s.toEnd {
		s.count = int(p.Uint("a block's size", maxCount))
	}
	switch {
	case s.kind > dynamicBlock:
		p.Fail(ErrRecipe)
	case s.kind == storedBlock && !s.resumed:
		s.padding = int(p.Uint("a block's padding", 1<<7-1))
		s.beyond = int(p.Uint("a block's size", maxStoredSize))
	case s.kind == dynamicBlock && s.style == givenHeader:
		s.header = p.Raw(int(p.Uint("a header's size", maxHeaderSize)))
	}
	return s
}
