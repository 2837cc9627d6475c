package deltafile

import (
	"rd/deltafile/internal/op"
	"rd/format/sums"
)

// A chunk is some whole segments in one frame of rd's format. This file holds
// what its writer and its reader must agree on.

const (
	checkSize = len(sums.Check{})

	// These bound the memory of a parsed chunk.
	maxChunkOps      = 1 << 21
	maxChunkFixes    = 1 << 22
	maxChunkSegments = 1 << 17
)

// The streams of a wide chunk, in their order. A narrow one has the first two.
const (
	// Literals of one chosen size, in a tar its headers, are set aside: they resemble each
	// other and nothing else. Of the others, those in pieces have a stream of their own.
	mainStream = iota
	asideStream
	innerStream

	stepStream
	literalSizeStream
	sizeStream // of the other instructions
	distanceStream
	countStream
	recipeStream

	declarationStream
	gapStream
	changeStream

	chunkStreams
	literalStreams = innerStream + 1
)

func streamOf(literal op.Op, asideSize int32, depth int) int {
	switch {
	case literal.Size == asideSize:
		return asideStream
	case depth > 0:
		return innerStream
	}
	return mainStream
}

// needsCheck reports whether a segment has a check. Zeros alone need none: they
// depend on nothing but an instruction, which its frame's checksum guards.
func needsCheck(ops []op.Op) bool {
	return len(ops) > 1 || ops[0].Kind != op.Zeros
}
