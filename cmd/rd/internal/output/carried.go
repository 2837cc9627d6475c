package output

import (
	"bufio"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"rd/cmd/rd/internal/disk"
	"rd/format"
	"rd/format/parity"
	"rd/format/parts"
)

// Layers say how a signature or delta is to travel.
type Layers struct {
	Split  int64   // the largest size of a part; 0 for one file
	Parity float64 // percent; 0 for none
}

// A Carried is a signature or delta being written. It must be closed before its
// set is committed.
type Carried struct {
	io.Writer
	Size  int64 // of all its files
	Parts int

	closers []func() error // innermost last
}

// CreateCarried starts a signature or delta.
func (s *Set) CreateCarried(name string, layers Layers) (*Carried, error) {
	c := &Carried{}
	if layers.Split == 0 {
		o, err := s.Create(name, Options{})
		if err != nil {
			return nil, err
		}
		c.Writer = o
	} else if err := s.createParts(c, name, layers.Split); err != nil {
		return nil, err
	}
	buffered := bufio.NewWriterSize(countingWriter{c.Writer, &c.Size}, 16<<10)
	c.push(buffered, buffered.Flush)
	if layers.Parity > 0 {
		w, err := parity.NewWriter(c.Writer, layers.Parity)
		if err != nil {
			return nil, err
		}
		c.push(w, w.Close)
	}
	return c, nil
}

func (c *Carried) push(w io.Writer, close func() error) {
	c.Writer, c.closers = w, append(c.closers, close)
}

// Close writes what the layers hold back.
func (c *Carried) Close() error {
	for _, close := range slices.Backward(c.closers) {
		if err := close(); err != nil {
			return err
		}
	}
	return nil
}

func (s *Set) createParts(c *Carried, name string, size int64) error {
	// Readers prefer a whole file of that name to its parts, so none may stay.
	if info, err := os.Lstat(name); err == nil {
		if followed, err := os.Stat(name); err == nil && s.harms(followed, nil, false) {
			return disk.Blame("write", name, ErrIsInput)
		} else if !info.Mode().IsRegular() {
			return disk.Blame("write", name, errors.New("it is not a regular file"))
		} else if !s.Force {
			return disk.Blame("write", name, ErrExists)
		}
		s.obsolete = append(s.obsolete, name)
	}
	w, err := parts.NewWriter(size, func(n int) (io.WriterAt, error) {
		c.Parts, c.Size = n, c.Size+2*parts.LabelSize
		o, err := s.Create(parts.Name(name, n), Options{})
		if err == nil && o.target == "" {
			err = disk.Blame("write", o.name, errors.New("a part must be a regular file"))
		}
		return o, err
	})
	if err != nil {
		return err
	}
	c.push(w, func() error {
		s.retireParts(name, c.Parts+1)
		return w.Close()
	})
	return nil
}

// retireParts clears what an earlier, longer set left from part n on.
func (s *Set) retireParts(name string, n int) {
	for found := true; found; n++ {
		path := parts.Name(name, n)
		if found = s.Force && kindOf(path) == format.Part && !s.holdsInput(path, nil); found {
			s.obsolete = append(s.obsolete, path)
		}
		if temp := tempPath(path); !s.holdsInput(temp, nil) {
			_, err := os.Lstat(temp)
			found = err == nil && clearStale(temp, path) == nil || found
		}
	}
}

// IsCarried reports whether path is a regular file that rd or rdiff wrote.
func IsCarried(path string) bool { return kindOf(path) != "" }

func kindOf(path string) format.Kind {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return ""
	}
	file, err := os.Open(path)
	if err != nil {
		return ""
	}
	defer file.Close()
	head, _ := format.ReadUpTo(file, nil, format.HeadSize)
	kind, _, _ := format.Identify(head)
	return kind
}

// Owned returns a test for the entries of the folder at root that are the named
// output, a part of it, or their temporary files. Paths are slash-separated.
func (s *Set) Owned(root, name string, split bool) func(path string, info fs.FileInfo) bool {
	stdout, _ := s.Stdout.Stat()
	target, _ := Resolve(name)
	root, _ = Resolve(root)
	inside, err := filepath.Rel(root, target)
	return func(path string, info fs.FileInfo) bool {
		if name == "-" || err != nil || !filepath.IsLocal(inside) {
			return name == "-" && os.SameFile(info, stdout)
		}
		path = filepath.FromSlash(path)
		if path == tempPath(inside) {
			return true
		}
		if split {
			if dir, base := filepath.Split(path); strings.HasPrefix(base, ".") && IsTemp(base) {
				path = dir + strings.TrimSuffix(base[1:], tempSuffix)
			}
			if base, n := parts.SplitName(path); n > 0 && base == inside {
				return true
			}
		}
		return path == inside
	}
}

type countingWriter struct {
	w     io.Writer
	count *int64
}

func (c countingWriter) Write(p []byte) (int, error) {
	n, err := c.w.Write(p)
	*c.count += int64(n)
	return n, err
}
