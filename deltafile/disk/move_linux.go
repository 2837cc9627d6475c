package disk

import (
	"errors"

	"golang.org/x/sys/unix"
)

func renameNewAt(from, to place) error { return renameAt(from, to, unix.RENAME_NOREPLACE) }
func exchangeAt(a, b place) error      { return renameAt(a, b, unix.RENAME_EXCHANGE) }

func renameAt(from, to place, flags uint) error {
	fromFolder, err := from.folder.descriptor()
	if err != nil {
		return err
	}
	toFolder, err := to.folder.descriptor()
	if err != nil {
		return err
	}
	err = unix.Renameat2(fromFolder, from.name, toFolder, to.name, flags)
	if err == unix.EINVAL {
		return errors.ErrUnsupported
	}
	return err
}
