// Package content reads the files of a folder, and finds out which version they are.
package content

import (
	"errors"
	"io"
	"io/fs"
	"maps"
	"slices"
	"sync"

	"rd/deltafile/disk"
	"rd/deltafile/update/internal/snapshot"
	"rd/format"
	"rd/format/tree"
)

// Open returns the bytes of a file. Reading them fails if it is no longer as its snapshot has it.
func Open(dir *disk.Dir, file *snapshot.Entry) *io.SectionReader {
	return dir.Stream(&tree.Listing{Entries: []tree.Entry{*file.Listed()}})
}

// IsDisturbed tells the failures to read a file that come of someone else's changing it.
func IsDisturbed(err error) bool {
	return errors.Is(err, format.ErrChanged) || errors.Is(err, fs.ErrNotExist) || errors.Is(err, fs.ErrPermission)
}

// A Stream is the files of a version joined, as a folder has them. It is safe for concurrent use.
type Stream struct {
	// Tolerates makes a file that is disturbed read as zeros from then on.
	Tolerates bool

	dir   *disk.Dir
	files []*snapshot.Entry // nil for those that read as zeros
	ends  []int64

	mu        sync.Mutex
	disturbed map[string]bool
}

// NewStream returns the stream of a version. It has zeros in place of the files that are
// absent, have another size, or are not to be read.
func NewStream(dir *disk.Dir, s *snapshot.Snapshot, version *tree.Listing, isRead func(listed *tree.Entry) bool) *Stream {
	count := len(version.Entries)
	stream := &Stream{dir: dir, files: make([]*snapshot.Entry, 0, count), ends: make([]int64, 0, count), disturbed: map[string]bool{}}
	for listed, present := range s.Against(version) {
		if listed.Size == 0 {
			continue
		}
		if !present.Like(listed) || !isRead(listed) {
			present = nil
		}
		stream.add(present, listed.Size)
	}
	return stream
}

func (s *Stream) add(file *snapshot.Entry, size int64) {
	s.ends = append(s.ends, s.Size()+size)
	s.files = append(s.files, file)
}

// Size returns the stream's length.
func (s *Stream) Size() int64 {
	if len(s.ends) == 0 {
		return 0
	}
	return s.ends[len(s.ends)-1]
}

// At returns the file that has an offset of the stream, and the offset in that. It returns nil if none is read there.
func (s *Stream) At(offset int64) (file *snapshot.Entry, from int64) {
	i, _ := slices.BinarySearch(s.ends, offset+1)
	if offset < 0 || i == len(s.files) || s.files[i] == nil {
		return nil, 0
	}
	return s.files[i], offset - (s.ends[i] - s.files[i].Size)
}

func (s *Stream) ReadAt(p []byte, offset int64) (int, error) {
	size := int(min(int64(len(p)), max(s.Size()-offset, 0)))
	err := s.each(p[:size], offset, func(file *snapshot.Entry, share []byte, from int64) error {
		if file == nil {
			clear(share)
			return nil
		}
		return s.read(file, share, from)
	})
	if err != nil {
		return 0, err
	}
	if size < len(p) {
		return size, io.EOF
	}
	return size, nil
}

// Overlay is ReadAt, but leaves p as it is where no file is read.
func (s *Stream) Overlay(p []byte, offset int64) error {
	return s.each(p, offset, func(file *snapshot.Entry, share []byte, from int64) error {
		if file == nil {
			return nil
		}
		return s.read(file, share, from)
	})
}

// each visits the share that each file has in p.
func (s *Stream) each(p []byte, offset int64, visit func(file *snapshot.Entry, share []byte, from int64) error) error {
	for i, _ := slices.BinarySearch(s.ends, offset+1); len(p) > 0; i++ {
		start := int64(0)
		if i > 0 {
			start = s.ends[i-1]
		}
		size := min(int64(len(p)), s.ends[i]-offset)
		if err := visit(s.files[i], p[:size], offset-start); err != nil {
			return err
		}
		p = p[size:]
		offset += size
	}
	return nil
}

func (s *Stream) read(file *snapshot.Entry, p []byte, from int64) error {
	err := s.dir.ReadFile(file.Listed(), p, from)
	if err == nil || !s.Tolerates || !IsDisturbed(err) {
		return err
	}
	clear(p)
	s.mu.Lock()
	defer s.mu.Unlock()
	s.disturbed[file.Path] = true
	return nil
}

// Disturbed returns the paths of the files that have been tolerated.
func (s *Stream) Disturbed() map[string]bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return maps.Clone(s.disturbed)
}
