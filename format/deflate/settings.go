package deflate

import (
	"encoding/binary"
	"math/bits"

	"rd/format"
)

// A family is a way to hash plain bytes, with the limits on matches that come with it.
// The format fixes the values.
type family uint8

const (
	zlibFamily family = iota
	chromiumFamily
	goFamily
	klauspostFamily
	families
)

const maxHashBits = 17

// hashAll sets each of hashes to the chain of the same place in plain. Plain goes on for three more bytes.
func (f family) hashAll(hashes []uint32, plain []byte) {
	word := func(at int) uint32 { return binary.LittleEndian.Uint32(plain[at : at+4]) }
	switch f {
	case zlibFamily:
		hash := uint32(plain[0])<<5 ^ uint32(plain[1])
		for at, b := range plain[2:][:len(hashes)] {
			hash = hash<<5 ^ uint32(b)
			hashes[at] = hash & 0x7fff
		}
	case chromiumFamily:
		for at := range hashes {
			hashes[at] = (word(at)*66521 + 66521) >> 16 & 0x7fff
		}
	case goFamily:
		for at := range hashes {
			hashes[at] = bits.ReverseBytes32(word(at)) * 0x1e35a7bd >> (32 - maxHashBits)
		}
	default:
		for at := range hashes {
			hashes[at] = word(at) * 2654435761 >> (32 - maxHashBits)
		}
	}
}

// hashWidth returns how many bytes go into a hash.
func (f family) hashWidth() int {
	if f == zlibFamily {
		return 3
	}
	return 4
}

func (f family) isFromZlib() bool { return f == zlibFamily || f == chromiumFamily }

func (f family) chains() int {
	if f.isFromZlib() {
		return 1 << 15
	}
	return 1 << maxHashBits
}

// shortest returns the length of the shortest match that is predicted.
func (f family) shortest() int {
	if f.isFromZlib() {
		return minMatch
	}
	return minMatch + 1
}

// reach returns the distance of the farthest match that is predicted.
func (f family) reach() int {
	if f.isFromZlib() {
		return WindowSize - 262
	}
	return WindowSize
}

// settings make the predictor act like one packer at one level.
type settings struct {
	family family
	// greedy takes each match at once, and hashes the places within it only if it is at most lazy long.
	greedy bool
	// near allows a match of the shortest length only within nearDistance.
	near bool

	good  int // after a match this long, a quarter of the chain is searched for a better one
	lazy  int // after a match this long, no better one is looked for
	nice  int // a match this long ends the search
	chain int // how many places are tried
}

const (
	nearDistance = 4096
	maxChain     = 4096
	never        = maxMatch + 1 // as a length
)

func (s settings) appendTo(f *format.Fields) {
	f.Uint(int64(s.family))
	f.Bool(s.greedy)
	f.Bool(s.near)
	for _, limit := range []int{s.good, s.lazy, s.nice, s.chain} {
		f.Uint(int64(limit))
	}
}

func parseSettings(p *format.Parser) (s settings) {
	s.family = family(p.Uint("a hash", int64(families-1)))
	s.greedy = p.Bool()
	s.near = p.Bool()
	s.good = int(p.Uint("a length", never))
	s.lazy = int(p.Uint("a length", never))
	s.nice = int(p.Uint("a length", never))
	s.chain = int(p.Uint("a chain's length", maxChain))
	return s
}
