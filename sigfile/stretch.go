package sigfile

// A signature holds a record for each block: the weak sum, and then the start of the
// strong one. In rd's format a *blank* block, which is zeros or lies in a deflate
// stream, has none, and a layout of stretches says where the others lie.

// A stretch is consecutive blocks of one member, all blank or none.
type stretch struct {
	size       int64
	blank      bool
	endsMember bool
}

// A stretch is written as its number of full blocks above these flags.
const (
	blankFlag       = 1 << 0
	endsMemberFlag  = 1 << 1
	stretchFlagBits = 2
)

// appendStretch adds s to list, as part of the last stretch if it continues that.
func appendStretch(list []stretch, s stretch) []stretch {
	if len(list) == 0 {
		return append(list, s)
	}
	last := &list[len(list)-1]
	if last.endsMember || last.blank != s.blank {
		return append(list, s)
	}
	last.size += s.size
	last.endsMember = s.endsMember
	return list
}
