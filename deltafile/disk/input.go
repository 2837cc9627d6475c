package disk

import (
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"rd/format"
	"rd/format/carrier"
	"rd/format/tree"
)

// An Input is an open file, device, pipe or folder. A folder is read through [Job.OpenDir].
type Input struct {
	job      *Job
	file     File
	info     fs.FileInfo // from when it was opened
	path     string
	start    int64 // a shell may have read some of standard input
	size     int64
	position int64 // of Read
	sparse   bool
	isClosed bool

	// The attributes are read once, so that all who ask see the same failure.
	readAttributes sync.Once
	attributes     *Attributes
}

func (in *Input) measure() (err error) {
	in.info, err = in.file.Stat()
	if err != nil {
		return err
	}
	switch {
	case tree.IsFile(in.info):
		in.start, err = in.file.system().Seek(0, io.SeekCurrent)
		in.size = max(in.info.Size()-in.start, 0)
		in.sparse = allocated(in.info) < in.info.Size()
	case isRawDisk(in.info):
		return ErrRawDisk
	case in.IsDevice():
		in.size, err = deviceSize(in.file.system())
	default:
		in.size = -1
	}
	return err
}

// Name returns what messages call the input.
func (in *Input) Name() string {
	if in.path == Standard {
		return "standard input"
	}
	return in.path
}

// BaseName returns the name to record in a signature or delta, or "" for standard input.
func (in *Input) BaseName() string {
	if in.path == Standard {
		return ""
	}
	if absolute, err := filepath.Abs(in.path); err == nil { // which gives "." a name
		return filepath.Base(absolute)
	}
	return filepath.Base(in.path)
}

// Info describes the input as it was when it was opened.
func (in *Input) Info() fs.FileInfo { return in.info }

// Stat describes the input as it is now.
func (in *Input) Stat() (fs.FileInfo, error) { return in.file.Stat() }

// Size returns the input's length, or -1 if it can only be read in order.
func (in *Input) Size() int64 { return in.size }

// IsDevice reports whether the input is a block device.
func (in *Input) IsDevice() bool { return isDevice(in.info) }

// Medium describes the file system that holds a file or folder.
func (in *Input) Medium() Medium { return in.job.reserved.mediumAt(in.location()) }

// location returns a path that leads to the input, also if that is standard input.
func (in *Input) location() string {
	if in.path == Standard {
		return in.file.system().Name()
	}
	return in.path
}

// Attributes returns what a file or folder has that rd does not carry.
func (in *Input) Attributes() *Attributes {
	in.readAttributes.Do(func() { in.attributes = attributesAt(in.resolved(), in.info) })
	return in.attributes
}

// Extras tells the kinds of that.
func (in *Input) Extras() Extras { return extrasAt(in.resolved(), in.info) }

// resolved returns "" for standard input.
func (in *Input) resolved() string {
	if in.path == Standard {
		return ""
	}
	path, _ := resolve(in.path)
	return path
}

// AsSeekable returns the content of a character device that can be read in any
// order, such as raw flash. If the device tells no size, it has the largest.
func (in *Input) AsSeekable() (content *io.SectionReader, ok bool) {
	if in.info.Mode()&fs.ModeCharDevice == 0 {
		return nil, false
	}
	size, err := in.file.system().Seek(0, io.SeekEnd)
	if err != nil {
		return nil, false
	}
	if size == 0 {
		size = format.MaxSize
	}
	in.job.seekableCharDevices = append(in.job.seekableCharDevices, in.info)
	return io.NewSectionReader(in, 0, size), true
}

// IsNull reports whether the input is the null device.
func (in *Input) IsNull() bool {
	isCharDevice := in.info.Mode()&fs.ModeCharDevice != 0
	// On Windows, only the name tells.
	return isCharDevice && (in.IsNamed(os.DevNull) || strings.EqualFold(in.info.Name(), os.DevNull))
}

// IsNamed reports whether path leads to the input.
func (in *Input) IsNamed(path string) bool {
	if path == Standard {
		return false
	}
	info, err := os.Stat(path)
	return err == nil && SameFile(info, in.info)
}

func (in *Input) Read(p []byte) (int, error) {
	if in.size < 0 {
		n, err := in.file.Read(p)
		return n, in.readError(err)
	}
	n, err := in.ReadAt(p, in.position)
	in.position += int64(n)
	return n, err
}

// SkipHole moves [Input.Read] past the next size bytes if they lie in a hole, and reports whether it has.
func (in *Input) SkipHole(size int) bool {
	if !in.sparse || holeAt(in.file.system(), in.start+in.position) < int64(size) {
		return false
	}
	in.position += int64(size)
	return true
}

// ReadAt reads an input that has a size. It is safe for concurrent use.
func (in *Input) ReadAt(p []byte, offset int64) (int, error) {
	var content io.ReaderAt = in.file
	if in.sparse {
		content = sparseFile{in.file}
	}
	n, err := content.ReadAt(p, in.start+offset)
	return n, in.readError(err)
}

func (in *Input) readError(err error) error {
	if err == io.EOF {
		return err
	}
	return format.Cannot("read", in.Name(), err)
}

// CheckUnchanged returns a [format.ErrChanged] if a regular file was written since it was opened.
func (in *Input) CheckUnchanged() error {
	if !tree.IsFile(in.info) || in.isClosed {
		return nil
	}
	now, err := in.Stat()
	if err != nil {
		return in.readError(err)
	}
	if now.Size() != in.info.Size() || !now.ModTime().Equal(in.info.ModTime()) {
		return in.readError(format.ErrChanged)
	}
	return nil
}

// CheckShape returns a [ShapeError] unless the input is a folder exactly if the
// version that a signature or delta describes is one.
func (in *Input) CheckShape(carried *carrier.Reader, describesFolder bool) error {
	if in.info.IsDir() == describesFolder {
		return nil
	}
	return format.Blame(in.Name(), &ShapeError{WantFolder: describesFolder, Carried: carried.Name, Kind: carried.Kind})
}

// Close releases the input. Standard input stays open.
func (in *Input) Close() error {
	if in.path == Standard {
		return nil
	}
	in.isClosed = true
	return in.file.Close()
}

// A sparseFile does not read a hole that it starts in: the system would fill
// its cache with pages of zeros.
type sparseFile struct{ File }

func (f sparseFile) ReadAt(p []byte, offset int64) (int, error) {
	const worthAsking = 256 << 10
	hole := 0
	if len(p) >= worthAsking {
		hole = int(min(holeAt(f.system(), offset), int64(len(p))))
		clear(p[:hole])
	}
	n, err := f.File.ReadAt(p[hole:], offset+int64(hole))
	return hole + n, err
}
