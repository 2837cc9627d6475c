//go:build !linux

package disk

import (
	"errors"
	"os"
)

// Exclusive makes the opening of a block device fail while it is mounted.
const Exclusive = 0

const syncsInBulk = false

func syncAll(dir *os.File) error { return syncNames(dir) }

func startWriteback(*os.File, int64, int64) {}

// Exchange swaps two names in one step, or returns [errors.ErrUnsupported].
func Exchange(a, b string) error { return errors.ErrUnsupported }

// RenameNew renames unless to exists, or returns [errors.ErrUnsupported].
func RenameNew(from, to string) error { return errors.ErrUnsupported }
