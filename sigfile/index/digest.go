package index

import (
	"encoding/binary"

	"lukechampine.com/blake3"

	"rd/format"
	"rd/format/sums"
)

// SumsDigest returns a digest of the sums of the members that are not left out.
// Unlike the digest of their content, it can be worked out from a signature.
func (x *Index) SumsDigest(isLeftOut func(member int) bool) sums.Digest {
	var digest sums.Digest
	hash := blake3.New(len(digest), nil)
	var cursor Cursor
	var rows format.Fields
	for b, ok := x.From(&cursor, 0); ok; b, ok = x.From(&cursor, b.Offset+int64(b.Size)) {
		if isLeftOut(b.Member()) {
			continue
		}
		rows.Uint(b.Offset)
		rows = binary.BigEndian.AppendUint32(rows, x.WeakOf(b))
		rows.Raw(x.strongOf(b.Number))
		if len(rows) >= 64<<10 { // the hash is fast only on long input
			hash.Write(rows)
			rows = rows[:0]
		}
	}
	hash.Write(rows)
	hash.Sum(digest[:0])
	return digest
}
