package mend_test

import (
	"encoding/binary"

	"rd/deltafile/internal/op"
	"rd/testdata/packtest"
)

// The old bytes for TestGolden are dense with sites, and with words that just fail to be sites.

func signed(dice packtest.Dice, n int) int { return n * dice.Pick(1, -1) }

// newDistance returns a distance from an offset in a mend. Many targets come again, and many
// lie at the edge of a rule.
func newDistance(dice packtest.Dice, o op.Op, offset int) uint32 {
	aside := dice.Between(-4, 4)
	switch dice.Below(6) {
	case 0:
		return uint32(dice.Pick(0, int(o.Size)) - offset + aside)
	case 1:
		return uint32(signed(dice, 1<<28) + aside/2)
	case 2:
		return uint32(signed(dice, dice.Bits(30)))
	}
	target := signed(dice, dice.Bits(26))
	return uint32(target-offset) - uint32(o.From)
}

// newX86Code returns the old bytes of a mend, and where it has put words.
func newX86Code(dice packtest.Dice, o op.Op) (code []byte, words []int) {
	for len(code) < int(o.Size) {
		code = append(code, dice.Noise(dice.Below(3), 256)...)
		switch dice.Below(5) {
		case 0: // a call or jump
			code = append(code, byte(dice.Between(0xe7, 0xea)))
		case 1: // an operand that counts from the instruction pointer
			code = append(code, byte(5+8*dice.Below(8)))
		case 2: // a conditional jump
			code = append(code, 0x0f, byte(dice.Between(0x7f, 0x90)))
		case 3:
			code = append(code, dice.Noise(1, 256)...)
		}
		words = append(words, len(code))
		code = binary.LittleEndian.AppendUint32(code, newDistance(dice, o, len(code)+4))
	}
	return code[:o.Size], words
}

// newARM64Code returns the old bytes of a mend, and where it has put words.
func newARM64Code(dice packtest.Dice, o op.Op) (code []byte, words []int) {
	code = dice.Noise(dice.Below(4), 256)
	for len(code) < int(o.Size) {
		word := newARM64Word(dice, o, len(code))
		if dice.OneIn(8) {
			word ^= 1 << dice.Below(32)
		}
		words = append(words, len(code))
		code = binary.LittleEndian.AppendUint32(code, word)
	}
	return code[:o.Size], words
}

func newARM64Word(dice packtest.Dice, o op.Op, offset int) uint32 {
	register := func() uint32 { return uint32(dice.Pick(0, 1, 16, 31)) }
	operands := uint32(dice.Bits(12))<<10 | register()<<5 | register()
	switch dice.Below(5) {
	case 0: // a branch, of which most are calls
		return 0x14000000 | uint32(dice.Pick(0, 1, 1))<<31 | newDistance(dice, o, offset)>>2&0x3ffffff
	case 1: // ADRP
		pages := uint32(signed(dice, dice.Bits(20)))
		return 0x90000000 | pages&3<<29 | pages>>2&0x7ffff<<5 | register()
	case 2: // add
		return 0x91000000 | operands
	case 3: // a load or store of any size
		return 0x39000000 | dice.Word()&0xc4c00000 | operands
	}
	return dice.Word()
}
