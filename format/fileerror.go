package format

import (
	"errors"
	"io/fs"
	"os"
)

// A FileError is a failure that concerns one file.
type FileError struct {
	// Op is what could not be done to the file, such as "read". It is empty if
	// the file's content is at fault.
	Op string
	// File is the name that the user knows, which is never a temporary one.
	File string
	Err  error
}

func (e *FileError) Error() string {
	if e.Op == "" {
		return e.File + ": " + e.Err.Error()
	}
	return e.Op + " " + e.File + ": " + e.Err.Error()
}

func (e *FileError) Unwrap() error { return e.Err }

// Cannot returns err as the failure to do op to file, or nil if err is nil.
// If err names an operation and a file itself, these replace them.
func Cannot(op, file string, err error) error {
	switch named := err.(type) {
	case nil:
		return nil
	case *FileError:
		err = named.Err
	case *fs.PathError:
		err = named.Err
	case *os.LinkError:
		err = named.Err
	}
	return &FileError{Op: op, File: file, Err: err}
}

// Blame returns err as a fault in the content of file, unless err is nil or
// names a file already.
func Blame(file string, err error) error {
	if _, named := errors.AsType[*FileError](err); named || err == nil {
		return err
	}
	return &FileError{File: file, Err: err}
}
