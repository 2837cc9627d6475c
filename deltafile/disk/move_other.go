//go:build !linux

package disk

import "errors"

func renameNewAt(from, to place) error { return errors.ErrUnsupported }
func exchangeAt(a, b place) error      { return errors.ErrUnsupported }
