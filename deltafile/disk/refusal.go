package disk

import (
	"errors"
	"io/fs"
	"slices"
	"syscall"
)

// isRefusal reports whether an error about metadata says only that this user, this file system or
// this path cannot have it. Any other error is a failure, which must not change a result unnoticed.
func isRefusal(err error) bool {
	refusals := []error{
		fs.ErrPermission, errors.ErrUnsupported, fs.ErrNotExist, syscall.ENAMETOOLONG, syscall.E2BIG, syscall.ERANGE,
		syscall.EINVAL, // an owner outside the user namespace
	}
	return slices.ContainsFunc(refusals, func(refusal error) bool { return errors.Is(err, refusal) })
}

// attempt sorts the result of a step that may be refused. It returns an error only for a failure.
func attempt(err error) (done bool, failure error) {
	if isRefusal(err) {
		return false, nil
	}
	return err == nil, err
}

// ifHasModes drops the refusal of a chmod on a file system that has no modes, and no other error.
func (m Medium) ifHasModes(err error) error {
	if errors.Is(err, errors.ErrUnsupported) || m.InventsModes && isRefusal(err) {
		return nil
	}
	return err
}
