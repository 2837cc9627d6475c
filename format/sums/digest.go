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
	return Subtree{node: hashTree(data, uint64(offset/guts.ChunkSize))}
}

// A leaf is as many of BLAKE3's chunks as the library hashes at once.
const leafSize = guts.MaxSIMD * guts.ChunkSize

// hashTree hashes data, which starts at the given chunk of the stream.
func hashTree(data []byte, chunk uint64) guts.Node {
	if len(data) <= leafSize {
		return guts.CompressSlice(data, &guts.IV, chunk, 0)
	}
	if len(data) == branchCount*leafSize {
		var values branches
		hashBranches(&values, data, chunk)
		return guts.MergeEigentree(values[:], &guts.IV, 0)
	}
	leftSize := 1 << (bits.Len(uint(len(data)-1)) - 1) // the largest power of two below the length
	left := hashTree(data[:leftSize], chunk)
	right := hashTree(data[leftSize:], chunk+uint64(leftSize/guts.ChunkSize))
	return parent(left, right)
}

// branches are the chaining values of the equal parts of a tree, enough to fill the vector lanes.
type branches = [branchCount][8]uint32

const branchCount = 32

// hashBranchesGeneric hashes the branches of data, whose length is a power of two.
func hashBranchesGeneric(dst *branches, data []byte, chunk uint64) {
	size := len(data) / branchCount
	for i := range dst {
		branch := hashTree(data[i*size:][:size], chunk+uint64(i*size/guts.ChunkSize))
		dst[i] = guts.ChainingValue(branch)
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
		return hashTree(nil, 0)
	}
	top := len(d.stack) - 1
	root := d.stack[top]
	for i := top - 1; i >= 0; i-- {
		root = parent(d.stack[i], root)
	}
	return root
}
