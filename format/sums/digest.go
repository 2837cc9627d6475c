package sums

import (
	"encoding/hex"
	"math/bits"

	"lukechampine.com/blake3/guts"
)

// A Digest is a BLAKE3 hash, as b3sum prints it.
type Digest [32]byte

func (d Digest) String() string { return hex.EncodeToString(d[:]) }

// A Check is the start of a segment's chaining value. It ties the segment's
// bytes to their offset.
type Check [8]byte

// A Subtree is the hash of one segment of a stream. BLAKE3 is a tree, so
// segments can be hashed in any order and then joined by a [Digester].
type Subtree struct{ node guts.Node }

// HashSegment hashes the segment at offset. All segments of a stream but the
// last must have the same length, a power of two of at least 1 KiB.
func HashSegment(data []byte, offset int64) Subtree {
	return Subtree{node: hashTree(stretch{data: data, chunk: uint64(offset / guts.ChunkSize)})}
}

// HashZeros is [HashSegment] for data that is known to be all zeros.
func HashZeros(data []byte, offset int64) Subtree {
	return Subtree{node: hashTree(stretch{data: data, chunk: uint64(offset / guts.ChunkSize), isBlank: true})}
}

// A stretch is some of a stream.
type stretch struct {
	data    []byte
	chunk   uint64 // the number of its first
	isBlank bool   // if it is known to be all zeros
}

// cut returns the first size bytes, which are whole chunks, and the rest.
func (s stretch) cut(size int) (left, right stretch) {
	left = s
	left.data = s.data[:size]
	right = s
	right.data = s.data[size:]
	right.chunk += uint64(size / guts.ChunkSize)
	return left, right
}

// A leaf is as many of BLAKE3's chunks as the library hashes at once.
const leafSize = guts.MaxSIMD * guts.ChunkSize

func hashTree(s stretch) guts.Node {
	size := len(s.data)
	if size <= leafSize && s.isBlank {
		s.data = Zeros(size)
	}
	if size <= leafSize {
		return guts.CompressSlice(s.data, &guts.IV, s.chunk, 0)
	}
	if size == branchCount*leafSize {
		var values branches
		hashBranches(&values, s)
		return guts.MergeEigentree(values[:], &guts.IV, 0)
	}
	left, right := s.cut(1 << (bits.Len(uint(size-1)) - 1)) // the largest power of two below the size
	return parent(hashTree(left), hashTree(right))
}

// branches are the chaining values of the equal parts of a tree, enough to fill the vector lanes.
type branches = [branchCount][8]uint32

const branchCount = 32

// hashBranchesGeneric hashes the branches of s, whose length is a power of two.
func hashBranchesGeneric(dst *branches, s stretch) {
	size := len(s.data) / branchCount
	for i := range dst {
		var branch stretch
		branch, s = s.cut(size)
		dst[i] = guts.ChainingValue(hashTree(branch))
	}
}

func parent(left, right guts.Node) guts.Node {
	return guts.ParentNode(guts.ChainingValue(left), guts.ChainingValue(right), &guts.IV, 0)
}

// Check returns the segment's check.
func (s Subtree) Check() Check {
	out := guts.WordsToBytes(guts.CompressNode(s.node))
	return Check(out[:])
}

// A Digester joins the subtrees of a stream's segments, given in order.
type Digester struct {
	stack []guts.Node // roots of ever smaller trees
	count uint64
}

// Add adds the next segment.
func (d *Digester) Add(s Subtree) {
	d.count++
	// Trees of equal size merge, which leaves one for each bit that is set in the count.
	node := s.node
	for len(d.stack) >= bits.OnesCount64(d.count) {
		top := len(d.stack) - 1
		node = parent(d.stack[top], node)
		d.stack = d.stack[:top]
	}
	d.stack = append(d.stack, node)
}

// Digest returns the digest of the segments so far.
func (d *Digester) Digest() Digest {
	root := d.root()
	root.Flags |= guts.FlagRoot
	out := guts.WordsToBytes(guts.CompressNode(root))
	return Digest(out[:])
}

// root joins the trees on the stack, from the smallest up.
func (d *Digester) root() guts.Node {
	if len(d.stack) == 0 {
		return hashTree(stretch{})
	}
	top := len(d.stack) - 1
	root := d.stack[top]
	for i := top - 1; i >= 0; i-- {
		root = parent(d.stack[i], root)
	}
	return root
}
