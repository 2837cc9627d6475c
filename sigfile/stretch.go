package sigfile

// A signature holds a record for each block that is not zero: the weak sum, and
// then the start of the strong one. In rd's format, a layout of stretches says
// where those blocks lie.

// A stretch is consecutive blocks of one member, all zero or none.
type stretch struct {
	size       int64
	zero       bool
	endsMember bool
}

// A stretch is written as its number of full blocks above these flags.
const (
	zeroFlag        = 1 << 0
	endsMemberFlag  = 1 << 1
	stretchFlagBits = 2
)

// appendStretch adds s to list, as part of the last stretch if it continues that.
func appendStretch(list []stretch, s stretch) []stretch {
	if len(list) == 0 {
		return append(list, s)
	}
	last := &list[len(list)-1]
	if last.endsMember || last.zero != s.zero {
		return append(list, s)
	}
	last.size += s.size
	last.endsMember = s.endsMember
	return list
}
