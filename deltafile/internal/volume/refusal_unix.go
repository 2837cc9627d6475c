//go:build unix

package volume

import (
	"errors"
	"io/fs"

	"golang.org/x/sys/unix"
)

// unlessRefused drops an error which says that the file system lacks a feature, or that this user
// cannot use it by this path. What remains is a real failure.
func unlessRefused(err error) error {
	for _, refusal := range []error{errors.ErrUnsupported, fs.ErrPermission, unix.ENOTTY, unix.EINVAL, unix.ENAMETOOLONG} {
		if errors.Is(err, refusal) {
			return nil
		}
	}
	return err
}
