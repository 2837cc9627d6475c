package disk

import (
	"slices"
	"strings"
	"syscall"
	"unicode/utf16"
	"unicode/utf8"

	"rd/format/tree"
)

// A Medium is what is known of the file system that holds some path.
type Medium struct {
	// InventsModes says that it keeps no permission bits, and shows made-up ones.
	InventsModes bool
	// IgnoresCase says that it is known to take names that differ in letter case for one.
	IgnoresCase bool

	id            uint64 // tells it from others; 0 if unknown
	canClone      bool   // files can share blocks
	cloneScope    uint64 // files must also agree in this to share blocks
	isBtrfs       bool
	isNoCOW       bool // for an output: its file will have btrfs's NOCOW flag
	isFAT         bool // or exFAT: no links, and fewer names
	isOfWindows   bool // it is reached through Windows, which allows fewer still
	isReadOnly    bool
	lacksHoles    bool
	free          int64 // -1 if unknown
	freeEntries   int64 // -1 if unknown or unlimited
	blockSize     int64
	folderSize    int64 // that an empty folder takes
	entrySize     int64 // that an empty file takes
	extentSize    int64 // that each separate stretch of a file takes beside its blocks
	namesTakeRoom bool
	longestName   int   // in bytes; 0 if unknown
	largestFile   int64 // 0 if unknown
}

var unknownMedium = Medium{free: -1, freeEntries: -1, blockSize: 1}

const largestFATFile = 1<<32 - 1

func (m *Medium) markAsFAT() {
	m.isFAT = true
	m.InventsModes = true
	m.IgnoresCase = true
	m.lacksHoles = true
	m.longestName = 0 // it counts characters
}

// IsSame reports whether the two may be one file system.
func (m Medium) IsSame(other Medium) bool { return m.id == other.id }

// spell returns one spelling for all those of a path that the medium is known to take for the same.
func (m Medium) spell(path string) string {
	if m.IgnoresCase {
		return strings.ToLower(path)
	}
	return path
}

// Refusal returns the answer that the medium is known to give to the making of an
// entry with the given name, or nil.
func (m Medium) Refusal(name string, kind tree.Kind, size int64) error {
	switch {
	case m.longestName > 0 && len(name) > m.longestName:
		return syscall.ENAMETOOLONG
	case m.largestFile > 0 && size > m.largestFile:
		return syscall.EFBIG
	case m.isFAT && (kind == tree.Link || kind == tree.Special):
		return syscall.ENOTSUP
	case m.isFAT && !isFATName(name), m.isOfWindows && !isWindowsName(name):
		return syscall.EINVAL
	}
	return nil
}

func isFATName(name string) bool {
	isForbidden := func(r rune) bool { return r < ' ' || strings.ContainsRune(`"*:<>?\|`, r) }
	return utf8.ValidString(name) && !strings.ContainsFunc(name, isForbidden)
}

// isWindowsName is false for a name that Windows would refuse, cut short or take for a device.
func isWindowsName(name string) bool {
	const longest = 255 // in units of UTF-16
	isCutShort := strings.HasSuffix(name, ".") || strings.HasSuffix(name, " ")
	return isFATName(name) && !isCutShort && !isDeviceName(name) && len(utf16.Encode([]rune(name))) <= longest
}

// isDeviceName tells the names that Windows reserves, which are so with any extension too.
func isDeviceName(name string) bool {
	stem, _, _ := strings.Cut(strings.ToUpper(name), ".")
	stem = strings.TrimRight(stem, " ")
	if slices.Contains([]string{"CON", "PRN", "AUX", "NUL", "CONIN$", "CONOUT$"}, stem) {
		return true
	}
	isPort := strings.HasPrefix(stem, "COM") || strings.HasPrefix(stem, "LPT")
	return isPort && slices.Contains(strings.Split("123456789¹²³", ""), stem[len("COM"):])
}
