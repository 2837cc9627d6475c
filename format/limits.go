package format

// The limits. Writers stay within them and readers refuse what passes them, so
// that a length field never decides how much memory is used.
const (
	MaxSize       = 1 << 60    // bytes in a file or folder
	MaxBlockSize  = 16 << 20   // bytes in a block
	MaxBlocks     = 1 << 28    // sums in a signature
	MaxFrameSize  = 32 << 20   // bytes in a frame's payload, and in a stream unpacked from it
	MaxWindow     = 128 << 20  // bytes of history that a decompressor may ask for
	MaxEntries    = 10_000_000 // entries in a folder
	MaxNameLength = 4096       // bytes in a path, a link's target or a pattern
	MaxNameBytes  = 1 << 30    // bytes in all the paths and targets of a folder
	MaxDepth      = 512        // elements in a path
	MaxPatterns   = 10_000     // exclude patterns
)

// CheckLimit returns an [ErrLimit] if value is above limit.
func CheckLimit[N int | int64 | uint32 | uint64](what string, value, limit N) error {
	if value > limit {
		return Errorf(ErrLimit, "%s is %d, past the limit of %d", what, value, limit)
	}
	return nil
}
