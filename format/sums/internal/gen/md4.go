package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	md4Chunk      = 64 // bytes
	md4ChunkWords = md4Chunk / 4
	// md4Groups vectors of inputs are hashed at once, since each step waits for the last.
	md4Groups = 2
)

// The three rounds of RFC 1320.
var md4Rounds = [3]struct {
	order    [md4ChunkWords]int
	shifts   [4]int
	constant uint32
	table    int // the round's function, for VPTERNLOGD
}{
	{
		order:  [16]int{0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15},
		shifts: [4]int{3, 7, 11, 19},
		table:  0xd8,
	},
	{
		order:    [16]int{0, 4, 8, 12, 1, 5, 9, 13, 2, 6, 10, 14, 3, 7, 11, 15},
		shifts:   [4]int{3, 5, 9, 13},
		constant: 0x5a827999,
		table:    0xe8,
	},
	{
		order:    [16]int{0, 8, 4, 12, 2, 10, 6, 14, 1, 9, 5, 13, 3, 11, 7, 15},
		shifts:   [4]int{3, 9, 11, 15},
		constant: 0x6ed9eba1,
		table:    0x96,
	},
}

// An md4Kernel is where the kernel keeps its values.
type md4Kernel struct {
	isa
	state   operand.Mem
	inputs  operand.Mem
	message operand.Mem // the current chunk of every input, transposed
	working [md4Groups][4]vec
}

// md4 hashes size bytes of each input.
func md4(v isa) {
	function("md4"+v.name, "func(state *[4][32]uint32, inputs *[32]*byte, size int)")
	k := md4Kernel{isa: v}
	k.state = pointer("state")
	k.inputs = pointer("inputs")
	k.message = v.scratch(md4ChunkWords * md4Groups)
	loop(param("size"), md4Chunk, func(offset reg.Register) {
		k.loadMessage(offset)
		k.loadState()
		for round := range md4Rounds {
			k.round(round)
		}
		k.addToState()
	})
	leave()
}

func (k *md4Kernel) messageWord(group, i int) operand.Mem {
	return k.message.Offset((md4ChunkWords*group + i) * k.bytes)
}

func (k *md4Kernel) stateWord(group, i int) operand.Mem {
	const rowSize = 32 * 4
	return k.state.Offset(rowSize*i + group*k.bytes)
}

func (k *md4Kernel) loadMessage(offset reg.Register) {
	for group := range md4Groups {
		inputs := k.inputs.Offset(8 * group * k.words())
		for skip := 0; skip < md4Chunk; skip += k.bytes {
			k.transpose(4, inputsAt(inputs, offset, skip), func(i int) operand.Mem {
				return k.messageWord(group, skip/4+i)
			})
		}
	}
}

func (k *md4Kernel) loadState() {
	for group := range k.working {
		for i := range k.working[group] {
			k.working[group][i] = k.load(k.stateWord(group, i))
		}
	}
}

func (k *md4Kernel) round(number int) {
	round := md4Rounds[number]
	var constant vec
	if round.constant != 0 {
		constant = k.constant(round.constant)
	}
	for step, word := range round.order {
		for group, s := range k.working {
			a, b, c, d := s[0], s[1], s[2], s[3]
			build.VPADDD(k.messageWord(group, word), a, a)
			if constant != nil {
				build.VPADDD(constant, a, a)
			}
			k.addMix(number, a, b, c, d)
			rotateLeft(k.isa, a, round.shifts[step%4])
			k.working[group] = [4]vec{d, a, b, c}
		}
	}
}

func (k *md4Kernel) addToState() {
	for group := range k.working {
		for i, r := range k.working[group] {
			build.VPADDD(k.stateWord(group, i), r, r)
			k.move(r, k.stateWord(group, i))
		}
	}
}

// addMix adds a round's function to a. It uses b, the newest value, as late as it can.
func (k *md4Kernel) addMix(round int, a, b, c, d vec) {
	if k.wide() {
		f := k.load(d)
		build.VPTERNLOGD(imm(md4Rounds[round].table), b, c, f)
		build.VPADDD(f, a, a)
		return
	}
	f := k.vec()
	build.VPXOR(c, d, f)
	switch round {
	case 0:
		build.VPAND(b, f, f)
		build.VPXOR(d, f, f)
	case 1: // the majority is two terms that share no bit
		both := k.vec()
		build.VPAND(c, d, both)
		build.VPADDD(both, a, a)
		build.VPAND(b, f, f)
	case 2:
		build.VPXOR(b, f, f)
	}
	build.VPADDD(f, a, a)
}
