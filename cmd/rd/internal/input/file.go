// Package input opens what rd reads: files, devices and pipes, and signatures
// and deltas inside their layers of parts and parity.
package input

import (
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync/atomic"

	"rd/cmd/rd/internal/disk"
	"rd/format"
)

// A File is an open input. If it is a folder, only Name, Info and Close are of use.
type File struct {
	Name string // for messages
	Base string // to record; empty for standard input
	Info fs.FileInfo

	file       disk.File
	borrowed   bool
	start, pos int64
	size       int64 // -1 for a pipe
	failure    atomic.Pointer[error]
}

// Open opens the named input, which is stdin if the name is "-".
func Open(name string, stdin *os.File) (_ *File, err error) {
	f := &File{Name: "standard input", file: disk.File{OS: stdin}, borrowed: name == "-", size: -1}
	if !f.borrowed {
		f.Name, f.Base = name, baseName(name)
		if f.file.OS, err = os.Open(name); err != nil {
			return nil, disk.Blame("open", name, err)
		}
	}
	if err := f.measure(); err != nil {
		f.Close()
		return nil, disk.Blame("open", f.Name, err)
	}
	f.file.Name, f.file.Holes = f.Name, disk.HasHoles(f.Info)
	return f, nil
}

func baseName(name string) string {
	if absolute, err := filepath.Abs(name); err == nil { // gives "." a name
		name = absolute
	}
	return filepath.Base(name)
}

func (f *File) measure() (err error) {
	switch f.Info, err = f.file.OS.Stat(); {
	case err != nil:
	case f.Info.Mode().IsRegular():
		f.start, err = f.file.OS.Seek(0, io.SeekCurrent) // a shell may have read some of stdin
		f.size = max(f.Info.Size()-f.start, 0)
	case disk.IsDevice(f.Info):
		f.size, err = disk.DeviceSize(f.file.OS)
	}
	return err
}

// Size returns the input's length, or -1 if it can only be read in order.
func (f *File) Size() int64 { return f.size }

// IsNull reports whether the input is the null device.
func (f *File) IsNull() bool {
	null, err := os.Stat(os.DevNull)
	return err == nil && os.SameFile(null, f.Info)
}

func (f *File) Read(p []byte) (int, error) {
	if f.size < 0 {
		return f.file.Read(p)
	}
	n, err := f.ReadAt(p, f.pos)
	f.pos += int64(n)
	return n, err
}

// ReadAt reads an input that has a size.
func (f *File) ReadAt(p []byte, offset int64) (int, error) {
	n, err := f.file.ReadAt(p, f.start+offset)
	if failure := err; err != nil && err != io.EOF {
		f.failure.CompareAndSwap(nil, &failure)
	}
	return n, err
}

// firstFailure returns the first error of ReadAt. Looking for a label, a summary
// or parity passes over errors, and only parity makes that right.
func (f *File) firstFailure() error {
	if failure := f.failure.Load(); failure != nil {
		return *failure
	}
	return nil
}

// CheckUnchanged returns an error if a regular file was written since it was opened.
func (f *File) CheckUnchanged() error {
	if !f.Info.Mode().IsRegular() {
		return nil
	}
	now, err := f.file.OS.Stat()
	if err == nil && (now.Size() != f.Info.Size() || !now.ModTime().Equal(f.Info.ModTime())) {
		err = format.ErrChanged
	}
	return disk.Blame("read", f.Name, err)
}

// Close releases the input. Nothing was written, so it cannot fail.
func (f *File) Close() {
	if !f.borrowed {
		f.file.OS.Close()
	}
}
