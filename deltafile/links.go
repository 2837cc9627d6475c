package deltafile

import (
	"rd/deltafile/internal/op"
	"rd/format"
	"rd/format/container"
	"rd/format/stream"
)

// The piece of a repacking in xz or zstd is a link in a chain, which may run through many chunks.

// The bits of a step above its kind say what a repacking takes its bytes from.
const (
	deflatePiece = iota
	borrowedLink
	recipeLink
	verbatimLink
)

func pieceKindOf(piece *op.Piece) byte {
	switch {
	case piece.Link == nil:
		return deflatePiece
	case piece.IsBorrowed():
		return borrowedLink
	case piece.IsVerbatim():
		return verbatimLink
	}
	return recipeLink
}

// appendLink appends the counts of a repacking that has one.
func appendLink(counts *format.Fields, o op.Op) {
	link := o.Piece.Link
	if o.Piece.IsBorrowed() {
		counts.Uint(int64(o.Piece.Back))
		counts.Uint(o.From)
		return
	}
	counts.Uint(int64(link.Reach))
	if link.Reach > 0 {
		counts.Uint(int64(link.Format))
	}
	counts.Uint(int64(len(link.Lead)))
	for _, copied := range link.Lead {
		counts.Uint(copied.From)
		counts.Uint(int64(copied.Size))
	}
	counts.Uint(int64(link.Size) - int64(o.Size))
	if !link.IsVerbatim {
		counts.Uint(int64(o.Piece.Size))
		counts.Uint(int64(len(o.Piece.Recipe)))
	}
}

var errChain = format.Damagedf("its pieces of xz or zstd do not follow each other")

// A linkReader reads the links of a whole delta. The zero value is ready for use.
type linkReader struct {
	recent [container.MaxDepth]op.RecentLinks
}

// read reads what [appendLink] wrote for an instruction of some depth, and the recipe.
func (r *linkReader) read(o *op.Op, kind byte, depth int, counts, recipes *format.Parser) error {
	recent := &r.recent[depth]
	if kind == borrowedLink {
		back := int(counts.Uint("a link's number", maxChunkOps))
		o.From = counts.Uint("a piece's size", op.MaxLinkSize)
		o.Piece = &op.Piece{Back: back, Link: recent.Back(back)}
		if o.Piece.Link == nil || o.From+int64(o.Size) > int64(o.Piece.Link.Size) {
			counts.Fail(errChain)
		}
		return counts.Err()
	}
	link := readLink(counts, recent.Back(1))
	link.IsVerbatim = kind == verbatimLink
	link.Size = int(o.Size) + int(counts.Uint("a piece's size", op.MaxLinkSize))
	counts.Fail(format.CheckLimit("a piece's size", link.Size, op.MaxLinkSize))
	o.Piece = &op.Piece{Link: link}
	recipeSize := link.Size
	if !link.IsVerbatim {
		o.Piece.Size = int(counts.Uint("a piece's size", stream.MaxChained))
		recipeSize = int(counts.Uint("a recipe's size", format.MaxFrameSize))
	}
	if err := counts.Err(); err != nil {
		return err
	}
	o.Piece.Recipe = recipes.Raw(recipeSize)
	recent.Add(link)
	return recipes.Err()
}

// readLink reads how a link joins the previous one, which may be nil.
func readLink(counts *format.Parser, previous *op.Link) *op.Link {
	const longestCopy = 1<<31 - 1
	link := &op.Link{Reach: int(counts.Uint("a window's size", format.MaxWindow))}
	if link.Reach > 0 {
		link.Format = stream.Format(counts.Uint("a stream's format", int64(stream.Zstd)))
	} else if previous != nil {
		link.Format = previous.Format
	}
	if !link.Format.IsChained() {
		counts.Fail(errChain)
	}
	for range counts.Uint("the number of copies", int64(min(counts.Len(), maxChunkOps))) {
		from := counts.Uint("an address", format.MaxSize)
		link.Lead = append(link.Lead, op.Op{Kind: op.Copy, From: from, Size: int32(counts.Uint("a copy's size", longestCopy))})
	}
	return link
}
