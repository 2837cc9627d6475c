package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	blake3Chunk      = 1024 // bytes
	blake3Block      = 64
	blake3BlockWords = blake3Block / 4
	blake3ValueWords = 8
	blake3Rounds     = 7
	// A row holds one word for each of 32 inputs. That is four vectors, whose steps overlap
	// where those of one would wait for each other. So the state stays in memory.
	rowSize = 32 * 4
)

// The flags of a block.
const (
	chunkStart = 1 << iota
	chunkEnd
	parent
)

// These are from the specification of BLAKE3.
var (
	blake3IV = [blake3ValueWords]uint32{
		0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a, 0x510e527f, 0x9b05688c, 0x1f83d9ab, 0x5be0cd19,
	}
	blake3Permutation = [blake3BlockWords]int{2, 6, 3, 10, 7, 0, 4, 13, 1, 11, 12, 5, 9, 14, 15, 8}
)

// A blake3Kernel gives the chaining values of 32 inputs that follow each other.
type blake3Kernel struct {
	isa
	input     string // the parameter that points to them, or "" if they are zeros
	inputSize int
	flags     operand.Mem // of each block of an input
	schedule  operand.Mem
	lanes     operand.Mem // the number of each

	state    operand.Mem // and after it the message: the current block of every input
	shuffles map[int]vec // by the number of bits that each rotates by
}

// blake3 emits the kernels for chunks and for parents. Counter, the number of the first
// chunk, must be a multiple of 32.
func blake3() {
	k := blake3Kernel{isa: avx2, schedule: blake3Schedule()}
	k.lanes = table("lanes", 32, func(i int) uint32 { return uint32(i) })

	const blocks = blake3Chunk / blake3Block
	chunkFlags := [blocks]uint32{0: chunkStart, blocks - 1: chunkEnd}
	k.flags = table("chunkFlags", blocks, func(i int) uint32 { return chunkFlags[i] })
	k.inputSize = blake3Chunk
	k.emit("blake3ZeroChunksAVX2", "func(values *[32][8]uint32, counter uint64)")
	k.input = "chunks"
	k.emit("blake3ChunksAVX2", "func(values *[32][8]uint32, chunks *[32768]byte, counter uint64)")

	k.flags = table("parentFlags", 1, func(int) uint32 { return parent })
	k.inputSize = blake3Block
	k.input = "children"
	k.emit("blake3ParentsAVX2", "func(values *[32][8]uint32, children *[2][32][8]uint32)")
}

// blake3Schedule emits the order in which the rounds take the message, as offsets of its rows.
func blake3Schedule() operand.Mem {
	return table("schedule", blake3Rounds*blake3BlockWords, func(i int) uint32 {
		word := i % blake3BlockWords
		for range i / blake3BlockWords {
			word = blake3Permutation[word]
		}
		return uint32(word * rowSize)
	})
}

func (k *blake3Kernel) emit(name, signature string) {
	function(name, signature)
	k.state = k.scratch(2 * blake3BlockWords * rowSize / k.bytes)
	k.shuffles = map[int]vec{}
	for _, bits := range []int{16, 8} {
		k.shuffles[bits] = k.load(rotationShuffle(32, bits))
	}
	for i, word := range blake3IV {
		k.fillRow(i, k.constant(word))
	}
	loop(operand.U32(k.inputSize/blake3Block), 1, func(block reg.Register) {
		if k.input != "" {
			k.loadMessage(block)
		}
		k.startBlock(block)
		k.rounds()
		k.endBlock()
	})
	k.storeValues()
	leave()
}

func (k *blake3Kernel) fillRow(i int, r vec) {
	for at := 0; at < rowSize; at += k.bytes {
		k.move(r, k.state.Offset(i*rowSize+at))
	}
}

// eachVector emits body for each vector of a row, given where that lies in the state's first row.
func (k *blake3Kernel) eachVector(body func(state operand.Mem)) {
	loop(operand.U32(rowSize), k.bytes, func(at reg.Register) {
		body(address(k.state.Idx(at, 1)))
	})
}

func (k *blake3Kernel) loadMessage(block reg.Register) {
	inputs := pointer(k.input)
	offset := build.GP64()
	build.IMUL3Q(imm(blake3Block), block, offset)
	build.ADDQ(offset, inputs.Base)
	k.eachVector(func(state operand.Mem) {
		for word := 0; word < blake3BlockWords; word += k.words() {
			from := func(i int) operand.Mem { return inputs.Offset(i*k.inputSize + 4*word) }
			to := func(i int) operand.Mem { return state.Offset((blake3BlockWords + word + i) * rowSize) }
			k.transpose(4, from, to)
		}
		build.ADDQ(operand.U32(k.words()*k.inputSize), inputs.Base)
	})
}

// startBlock sets the second half of the state.
func (k *blake3Kernel) startBlock(block reg.Register) {
	const (
		sizeRow  = 14
		flagsRow = 15
	)
	for i, word := range blake3IV[:4] {
		k.fillRow(blake3ValueWords+i, k.constant(word))
	}
	k.setCounters()
	k.fillRow(sizeRow, k.constant(blake3Block))
	flags := k.vec()
	build.VPBROADCASTD(address(k.flags).Idx(block, 4), flags)
	k.fillRow(flagsRow, flags)
}

func (k *blake3Kernel) setCounters() {
	const (
		lowRow  = 12
		highRow = 13
	)
	if k.inputSize != blake3Chunk {
		k.fillRow(lowRow, k.constant(0))
		k.fillRow(highRow, k.constant(0))
		return
	}
	counter := build.GP64()
	build.Load(build.Param("counter"), counter)
	first := k.broadcast(counter.As32())
	for at := 0; at < rowSize; at += k.bytes {
		low := k.vec()
		build.VPADDD(k.lanes.Offset(at), first, low)
		k.move(low, k.state.Offset(lowRow*rowSize+at))
	}
	build.SHRQ(imm(32), counter)
	k.fillRow(highRow, k.broadcast(counter.As32()))
}

func (k *blake3Kernel) rounds() {
	const orderSize = 4 * blake3BlockWords
	loop(operand.U32(blake3Rounds*orderSize), orderSize, func(round reg.Register) {
		order := address(address(k.schedule).Idx(round, 1))
		k.halfRound(0, order)
		k.halfRound(1, order.Offset(orderSize/2))
	})
}

// halfRound mixes the columns of the state, or with a slant of 1 its diagonals.
func (k *blake3Kernel) halfRound(slant int, order operand.Mem) {
	var rows [8]reg.Register // of the message
	if k.input != "" {
		for i := range rows {
			rows[i] = build.GP64()
			build.MOVLQZX(order.Offset(4*i), rows[i])
		}
	}
	k.eachVector(func(state operand.Mem) {
		message := state.Offset(blake3BlockWords * rowSize)
		for i := range 4 {
			var words [4]operand.Mem
			for j := range words {
				words[j] = state.Offset((4*j + (i+j*slant)%4) * rowSize)
			}
			k.mix(words, message.Idx(rows[2*i], 1), message.Idx(rows[2*i+1], 1))
		}
	})
}

// mix is the function G. Each word is loaded by the first step that needs it.
func (k *blake3Kernel) mix(words [4]operand.Mem, x, y operand.Mem) {
	a := k.vec()
	b := k.load(words[1])
	c := k.vec()
	d := k.vec()
	build.VPADDD(words[0], b, a)
	k.addMessage(x, a)
	k.xor(words[3], a, d)
	k.rotateRight(d, 16)
	build.VPADDD(words[2], d, c)
	k.xor(c, b, b)
	k.addMessage(y, a)
	k.rotateRight(b, 12)

	build.VPADDD(b, a, a)
	k.xor(a, d, d)
	k.move(a, words[0])
	k.rotateRight(d, 8)
	build.VPADDD(d, c, c)
	k.move(d, words[3])
	k.xor(c, b, b)
	k.move(c, words[2])
	k.rotateRight(b, 7)
	k.move(b, words[1])
}

func (k *blake3Kernel) addMessage(word operand.Mem, r vec) {
	if k.input != "" {
		build.VPADDD(word, r, r)
	}
}

func (k *blake3Kernel) rotateRight(r vec, bits int) {
	if shuffle, ok := k.shuffles[bits]; ok {
		build.VPSHUFB(shuffle, r, r)
	} else {
		rotateLeft(k.isa, r, 32-bits)
	}
}

// endBlock leaves the chaining values in the first half of the state.
func (k *blake3Kernel) endBlock() {
	k.eachVector(func(state operand.Mem) {
		for i := range blake3ValueWords {
			r := k.load(state.Offset(i * rowSize))
			k.xor(state.Offset((blake3ValueWords+i)*rowSize), r, r)
			k.move(r, state.Offset(i*rowSize))
		}
	})
}

func (k *blake3Kernel) storeValues() {
	values := pointer("values")
	k.eachVector(func(state operand.Mem) {
		from := func(word int) operand.Mem { return state.Offset(word * rowSize) }
		to := func(i int) operand.Mem { return values.Offset(i * k.bytes) }
		k.transpose(4, from, to)
		build.ADDQ(operand.U32(k.words()*k.bytes), values.Base)
	})
}
