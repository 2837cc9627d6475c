package disk

import (
	"cmp"
	"io"
	"io/fs"
	"os"

	"rd/format/sums"
)

// A File is an open file whose every step goes through [Do].
type File struct {
	OS   *os.File
	Name string // for messages
	// Holes says that reading should look for holes, and that writing should leave
	// them. A file written so must be empty at first, and be given to [File.Finish].
	Holes bool

	end, flushed int64
	endsInHole   bool
}

// HasHoles reports whether a file takes less space than its size.
func HasHoles(info fs.FileInfo) bool { return info.Mode().IsRegular() && allocated(info) < info.Size() }

func (f *File) read(step func() (int, error)) (n int, err error) {
	atEnd := false
	err = Do("read", f.Name, func() (err error) {
		if n, err = step(); err == io.EOF {
			atEnd, err = true, nil
		}
		return err
	})
	if atEnd {
		err = io.EOF
	}
	return n, err
}

func (f *File) Read(p []byte) (int, error) {
	return f.read(func() (int, error) { return f.OS.Read(p) })
}

// ReadAt reads bytes that the file is known to have had.
func (f *File) ReadAt(p []byte, offset int64) (int, error) {
	return f.read(func() (int, error) {
		hole := 0
		if f.Holes {
			hole = int(min(holeAt(f.OS, offset), int64(len(p))))
			clear(p[:hole])
		}
		n, err := f.OS.ReadAt(p[hole:], offset+int64(hole))
		return hole + n, err
	})
}

func (f *File) Write(p []byte) (n int, err error) {
	if f.Holes {
		return f.WriteAt(p, f.end)
	}
	err = Do("write", f.Name, func() (err error) {
		n, err = f.OS.Write(p)
		return err
	})
	return n, err
}

// WriteAt writes p where nothing has been written before.
func (f *File) WriteAt(p []byte, offset int64) (int, error) {
	start := 0
	flush := func(end int) error {
		if start == end {
			return nil
		}
		return Do("write", f.Name, func() error {
			_, err := f.OS.WriteAt(p[start:end], offset+int64(start))
			return err
		})
	}
	for at := int(-offset & (sums.PageSize - 1)); f.Holes && at+sums.PageSize <= len(p); at += sums.PageSize {
		if p[at] == 0 && sums.IsZero(p[at:at+sums.PageSize]) {
			if err := flush(at); err != nil {
				return start, err
			}
			start = at + sums.PageSize
		}
	}
	if err := flush(len(p)); err != nil {
		return start, err
	}
	f.endsInHole = start == len(p) && (len(p) > 0 || f.endsInHole)
	// Writing back as we go keeps a slow stick from doing it all in the last sync.
	if f.end = max(f.end, offset+int64(len(p))); f.end-f.flushed >= 32<<20 {
		startWriteback(f.OS, f.flushed, f.end-f.flushed)
		f.flushed = f.end
	}
	return len(p), nil
}

// Finish gives the file its full length, which a trailing hole does not.
func (f *File) Finish() error {
	if !f.endsInHole {
		return nil
	}
	return Do("write", f.Name, func() error { return f.OS.Truncate(f.end) })
}

// Chmod sets the permission bits, if the medium can hold them.
func (f *File) Chmod(mode fs.FileMode) error {
	return Do("set the mode of", f.Name, func() error { return IfSupported(f.OS.Chmod(mode)) })
}

// Sync makes the content durable, if the file is of a kind that keeps any.
func (f *File) Sync() error {
	return Do("sync", f.Name, func() error { return IfSupported(f.OS.Sync()) })
}

// Close closes the file, even if it reports a failure.
func (f *File) Close() error {
	err := f.OS.Close()
	return Do("close", f.Name, func() error { return err })
}

// CloseInBulk closes one of many files, which [SyncAll] will make durable.
func (f *File) CloseInBulk() error {
	var err error
	if !syncsInBulk {
		err = f.Sync()
	}
	return cmp.Or(err, f.Close())
}
