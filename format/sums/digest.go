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
	return Subtree{hashTree(data, uint64(offset/guts.ChunkSize))}
}

func hashTree(data []byte, chunk uint64) guts.Node {
	const leafSize = guts.MaxSIMD * guts.ChunkSize
	switch {
	case len(data) <= leafSize:
		return guts.CompressSlice(data, &guts.IV, chunk, 0)
	case len(data) == guts.MaxSIMD*leafSize: // enough leaves to merge them in vectors
		var leaves [guts.MaxSIMD][8]uint32
		for i := range leaves {
			leaves[i] = guts.ChainingValue(hashTree(data[i*leafSize:][:leafSize], chunk+uint64(i*guts.MaxSIMD)))
		}
		return guts.MergeEigentree(leaves[:], &guts.IV, 0)
	}
	half := 1 << (bits.Len(uint(len(data)-1)) - 1)
	return parent(hashTree(data[:half], chunk), hashTree(data[half:], chunk+uint64(half/guts.ChunkSize)))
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
	for d.count++; ; {
		if len(d.stack) < bits.OnesCount64(d.count) {
			d.stack = append(d.stack, s.node)
			return
		}
		top := len(d.stack) - 1
		s.node, d.stack = parent(d.stack[top], s.node), d.stack[:top]
	}
}

// Digest returns the digest of the segments so far.
func (d *Digester) Digest() Digest {
	root := hashTree(nil, 0)
	for i := len(d.stack) - 1; i >= 0; i-- {
		if i == len(d.stack)-1 {
			root = d.stack[i]
		} else {
			root = parent(d.stack[i], root)
		}
	}
	root.Flags |= guts.FlagRoot
	out := guts.WordsToBytes(guts.CompressNode(root))
	return Digest(out[:])
}
