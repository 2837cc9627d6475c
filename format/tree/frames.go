package tree

// A row holds one path's old and new entry. Its fields go to separate columns,
// which compress far better than rows do.
const (
	flagsColumn   = iota
	droppedColumn // how many bytes to take off the end of the previous path
	nameColumn    // what to add then, and the targets of links
	sizeColumn
	modeColumn
	timeColumn
	fingerprintColumn
	columnCount
)

// A row's flags are the old kind, the new kind, and this bit.
const (
	kindBits  = 2
	kindMask  = 1<<kindBits - 1
	alikeFlag = 1 << (2 * kindBits) // the new entry has the old one's size and target
	maxFlags  = alikeFlag<<1 - 1
)

// noEntry is the kind in a row's flags for a listing that lacks the path.
const noEntry Kind = 0

// rowKinds returns the old and the new kind in a row's flags.
func rowKinds(flags byte) (oldKind, newKind Kind) {
	return Kind(flags & kindMask), Kind(flags >> kindBits & kindMask)
}
