package folder

import (
	"io"
	"os"
	"slices"

	"rd/cmd/rd/internal/disk"
	"rd/format"
	"rd/format/tree"
)

// A stream is the content of a folder's files, joined. It keeps no file open
// between reads, and fails if one is no longer as it was listed.
type stream struct {
	*Folder
	files []*tree.Entry
	ends  []int64
}

// Stream returns the stream of a listing that was made of f.
func (f *Folder) Stream(listing *tree.Listing) *io.SectionReader {
	s := &stream{Folder: f}
	s.files, s.ends = listing.Members()
	return io.NewSectionReader(s, 0, listing.Size())
}

func (s *stream) ReadAt(p []byte, offset int64) (done int, err error) {
	c := cursor{top: s.Folder}
	defer c.close()
	for i, _ := slices.BinarySearch(s.ends, offset+1); done < len(p); i++ {
		left := s.ends[i] - offset
		some := p[done:][:min(int64(len(p)-done), left)]
		if err := c.readAt(s.files[i], some, s.files[i].Size-left); err != nil {
			return done, err
		}
		done, offset = done+len(some), offset+int64(len(some))
	}
	return done, nil
}

func (c *cursor) readAt(e *tree.Entry, p []byte, offset int64) error {
	dir, name, err := c.parent(e.Path)
	if err != nil {
		return err
	}
	opened, err := dir.OpenFile(name, os.O_RDONLY|disk.NoWait, 0)
	if err != nil {
		return disk.Blame("read", c.top.display(e.Path), err)
	}
	defer opened.Close()
	const worthSeeking = 4 << 20 // for holes
	file := disk.File{OS: opened, Name: c.top.display(e.Path), Holes: e.Size >= worthSeeking}
	if err := format.ReadAt(&file, p, offset); err != nil {
		return disk.Blame("read", file.Name, err)
	}
	info, err := opened.Stat()
	if err == nil && (!info.Mode().IsRegular() || info.Size() != e.Size || !info.ModTime().Equal(e.ModTime)) {
		err = format.ErrChanged
	}
	return disk.Blame("read", file.Name, err)
}
