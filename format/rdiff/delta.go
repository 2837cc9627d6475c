package rdiff

const deltaMagic = "rs\x026"

// The first byte of a command. The numbers that follow are big-endian, and a
// width code c says that one has 2^c bytes.
const (
	endCommand      = 0x00
	maxShortLiteral = 0x40 // up to here, the byte is a literal's length
	literalCommand  = 0x41 // plus the length's width code
	copyCommand     = 0x45 // plus widthCodes times the offset's width code, plus the length's
	lastCommand     = 0x54
)

const (
	widthCodes     = 4
	maxNumberWidth = 8
)

// widthCode returns the code of the narrowest width that n fits in.
func widthCode(n int64) byte {
	switch {
	case n>>8 == 0:
		return 0
	case n>>16 == 0:
		return 1
	case n>>32 == 0:
		return 2
	}
	return 3
}
