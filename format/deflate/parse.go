package deflate

// A parsedShare is a share with its tokens.
type parsedShare struct {
	share
	tokens []token // none for a stored block
	size   int     // of its plain bytes
}

// A pieceParser takes a piece apart.
type pieceParser struct {
	bits   bitReader
	end    int // of the piece's bits
	shares []parsedShare
	tokens []token // of all the shares
}

// parse reports whether the piece is one that an [Inflater] has marked out.
func (p *pieceParser) parse(piece Piece) bool {
	p.bits = bitReader{src: piece.Packed, at: int(piece.From.Bit % 8)}
	p.end = p.bits.at + int(piece.To.Bit-piece.From.Bit)
	p.shares = p.shares[:0]
	p.tokens = p.tokens[:0]
	if p.end > 8*len(piece.Packed) {
		return false
	}
	left := len(piece.Plain) - piece.Window
	for from := piece.From; p.bits.at < p.end; from = (Position{}) {
		s, ok := p.parseShare(from)
		if !ok {
			return false
		}
		left -= s.size
		s.toEnd = left == 0
		p.shares = append(p.shares, s)
	}
	return left == 0 && p.bits.at == p.end
}

// parseShare reads on from a position, of which only the block counts.
func (p *pieceParser) parseShare(from Position) (s parsedShare, ok bool) {
	b := from.block
	storedSize := from.storedLeft
	s.resumed = b != nil
	if !s.resumed {
		head := p.bits
		if b, storedSize, ok = readBlock(&p.bits); !ok {
			return s, false
		}
		head.at += blockHeadBits
		s.padding = head.read(padding(head.at))
	}
	s.kind = b.kind
	s.final = b.final
	s.header = b.header
	if b.kind != storedBlock {
		return s, p.parseTokens(&s, b.codes)
	}
	s.size = min(storedSize, (p.end-p.bits.at)/8)
	s.count = s.size
	s.beyond = storedSize - s.size
	p.bits.at += 8 * s.size
	return s, s.beyond == 0 || p.bits.at == p.end
}

func (p *pieceParser) parseTokens(s *parsedShare, codes *blockCodes) bool {
	first := len(p.tokens)
	s.open = true
	for s.open && p.bits.at < p.end {
		bits := p.bits.peek()
		e := codes.literals.decode(bits)
		var t token
		taken := e.length()
		switch e.kind() {
		case endEntry:
			s.open = false
			p.bits.at += taken
			continue
		case plainEntry:
		default:
			if t, taken = codes.readMatch(e, bits); taken == 0 {
				return false
			}
		}
		p.bits.at += taken
		p.tokens = append(p.tokens, t)
		s.size += t.size()
	}
	s.tokens = p.tokens[first:]
	s.count = len(s.tokens)
	return true
}
