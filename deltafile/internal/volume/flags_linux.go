package volume

import (
	"errors"
	"io/fs"
	"os"

	"golang.org/x/sys/unix"
)

// The flags of linux/fs.h, with the letters that chattr has for them.
const (
	flagSecureRemoval = 0x1        // s
	flagUndeletable   = 0x2        // u
	flagCompress      = 0x4        // c
	flagSync          = 0x8        // S
	flagNoDump        = 0x40       // d
	flagNoAtime       = 0x80       // A
	flagNoCompress    = 0x400      // m
	flagJournalData   = 0x4000     // j
	flagNoTail        = 0x8000     // t
	flagDirSync       = 0x10000    // D
	flagTopDir        = 0x20000    // T
	flagNoCOW         = 0x800000   // C
	flagDAX           = 0x2000000  // x
	flagCasefold      = 0x40000000 // F

	// copiedFlags leaves out immutable and append-only, the flags that only the file system
	// sets, and P, which belongs with a project number.
	copiedFlags = flagSecureRemoval | flagUndeletable | flagCompress | flagSync | flagNoDump | flagNoAtime | flagNoCompress |
		flagJournalData | flagNoTail | flagDirSync | flagTopDir | flagNoCOW | flagDAX | flagCasefold
)

// CopyFlags gives the still empty file or folder to the chattr flags of from, and clears those that
// from lacks. It never copies immutable or append-only, and skips a flag that the system refuses.
func CopyFlags(from, to string) error {
	flags, known, err := flagsAt(from)
	if !known {
		return err
	}
	if err := changeFlags(to, copiedFlags, flags); err != nil || flags&flagCompress == 0 {
		return err
	}
	return copyCompressor(from, to)
}

// HaveSameFlags reports whether two files agree in the flags that [CopyFlags] copies.
func HaveSameFlags(a, b string) (bool, error) {
	flagsOfA, _, errOfA := flagsAt(a)
	flagsOfB, _, errOfB := flagsAt(b)
	return flagsOfA&copiedFlags == flagsOfB&copiedFlags, errors.Join(errOfA, errOfB)
}

// SetNoCOW gives a still empty file the NOCOW flag, in place of any compression that it has inherited.
func SetNoCOW(path string) error {
	return changeFlags(path, flagNoCOW|flagCompress|flagNoCompress, flagNoCOW)
}

// IsNoCOW reports whether a file has the NOCOW flag, or a folder passes it on. Btrfs clones only
// between files that agree in this.
func IsNoCOW(path string) bool {
	flags, _, _ := flagsAt(path)
	return flags&flagNoCOW != 0
}

func flagsAt(path string) (flags uint32, known bool, err error) {
	file, err := openForIoctl(path)
	if file == nil {
		return 0, false, err
	}
	defer file.Close()
	return flagsOf(file)
}

func flagsOf(file *os.File) (flags uint32, known bool, err error) {
	flags, err = unix.IoctlGetUint32(int(file.Fd()), unix.FS_IOC_GETFLAGS)
	if err != nil {
		return 0, false, unlessRefused(&fs.PathError{Op: "read the flags of", Path: file.Name(), Err: err})
	}
	return flags, true, nil
}

// changeFlags makes those of an entry's flags that are in mask as they are in wanted.
func changeFlags(path string, mask, wanted uint32) error {
	file, err := openForIoctl(path)
	if file == nil {
		return err
	}
	defer file.Close()
	flags, known, err := flagsOf(file)
	if !known {
		return err
	}
	// One flag at a time, so that a refusal costs no other. Clearing comes first, since some flags exclude others.
	for _, toFlip := range []uint32{mask & flags &^ wanted, mask & wanted &^ flags} {
		for ; toFlip != 0; toFlip &= toFlip - 1 {
			next := flags ^ toFlip&-toFlip
			err := unix.IoctlSetPointerInt(int(file.Fd()), unix.FS_IOC_SETFLAGS, int(next))
			if err == nil {
				flags = next
			} else if unlessRefused(err) != nil {
				return &fs.PathError{Op: "set the flags of", Path: path, Err: err}
			}
		}
	}
	return nil
}

// copyCompressor copies the btrfs property that names the algorithm. The flag alone selects the default.
func copyCompressor(from, to string) error {
	const property = "btrfs.compression"
	var algorithm [32]byte
	size, err := unix.Lgetxattr(from, property, algorithm[:])
	if err == nil {
		err = unix.Lsetxattr(to, property, algorithm[:size], 0)
	}
	if err == unix.ENODATA {
		return nil
	}
	return unlessRefused(err)
}
