package tree

import (
	"errors"
	"io"
	"io/fs"
	"slices"
	"strings"

	"rd/format"
)

// A Dir is a folder to be listed and read. Its errors are [format.FileError]s.
type Dir struct {
	// FS holds the entries. Its files must implement [io.ReaderAt].
	FS fs.FS
	// Name is what errors call the folder.
	Name string
}

// Path returns what errors call an entry. The entry "." is the folder itself.
func (d Dir) Path(entry string) string {
	if entry == "." {
		return d.Name
	}
	return strings.TrimSuffix(d.Name, "/") + "/" + entry
}

// Stream returns the content of the listed files, joined. It keeps no file open
// between reads, and fails with [format.ErrChanged] if one is no longer as listed.
func (d Dir) Stream(listing *Listing) *io.SectionReader {
	return d.StreamExcept(listing, nil)
}

// StreamExcept is [Dir.Stream] with zeros in place of the files whose paths are
// in unread. Those need not exist.
func (d Dir) StreamExcept(listing *Listing, unread map[string]bool) *io.SectionReader {
	files, ends := listing.Members()
	return io.NewSectionReader(&stream{dir: d, files: files, ends: ends, unread: unread}, 0, listing.Size())
}

type stream struct {
	dir    Dir
	files  []*Entry
	ends   []int64 // of each file in the stream
	unread map[string]bool
}

func (s *stream) ReadAt(p []byte, offset int64) (int, error) {
	done := 0
	i, _ := slices.BinarySearch(s.ends, offset+1)
	for ; done < len(p); i++ {
		file := s.files[i]
		left := s.ends[i] - offset
		size := int(min(int64(len(p)-done), left))
		if s.unread[file.Path] {
			clear(p[done : done+size])
		} else if err := s.dir.ReadFile(file, p[done:done+size], file.Size-left); err != nil {
			return done, err
		}
		done += size
		offset += int64(size)
	}
	return done, nil
}

// ReadFile fills p from a listed file, and fails with [format.ErrChanged] if that is no longer as listed.
func (d Dir) ReadFile(listed *Entry, p []byte, offset int64) error {
	if err := d.readListed(listed, p, offset); err != nil {
		return format.Cannot("read", d.Path(listed.Path), err)
	}
	return nil
}

// A quickReader is a file system with a faster way to do that, unless it returns [errors.ErrUnsupported].
type quickReader interface {
	ReadListed(listed *Entry, p []byte, offset int64) error
}

func (d Dir) readListed(listed *Entry, p []byte, offset int64) error {
	if quick, ok := d.FS.(quickReader); ok {
		if err := quick.ReadListed(listed, p, offset); err != errors.ErrUnsupported {
			return err
		}
	}
	file, err := d.FS.Open(listed.Path)
	if err != nil {
		return err
	}
	defer file.Close()
	content, ok := file.(io.ReaderAt)
	if !ok {
		return errors.ErrUnsupported
	}
	if err := format.ReadAt(content, p, offset); err != nil {
		return err
	}
	// Looking afterwards catches a change made during the read too.
	info, err := file.Stat()
	if err != nil {
		return err
	}
	if !IsFile(info) || info.Size() != listed.Size || !info.ModTime().Equal(listed.ModTime) {
		return format.ErrChanged
	}
	return nil
}
