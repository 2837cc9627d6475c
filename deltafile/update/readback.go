package update

import (
	"io"

	"rd/deltafile/disk"
	"rd/format"
	"rd/format/tree"
)

// A readBack reads the new version's stream from where a builder has put it so far.
type readBack struct {
	builder *builder
	wanted  members
}

// readBackOf returns a reader of what is written to dst, or nil if that cannot be read again.
func readBackOf(dst io.Writer) io.ReaderAt {
	b, ok := dst.(*builder)
	if !ok || b.stager.out == nil || b.stager.base != nil && len(b.stager.base.local) > 0 {
		return nil
	}
	return &readBack{builder: b}
}

func (r *readBack) ReadAt(p []byte, offset int64) (done int, err error) {
	s := r.builder.stager
	if r.wanted.files == nil {
		r.wanted = membersOf(s.wanted)
	}
	for done < len(p) {
		file, from := r.wanted.at(offset + int64(done))
		content, ok := r.contentOf(file)
		if !ok {
			return done, format.Cannot("write", s.name, s.room.Check(disk.Space{}))
		}
		share := p[done:][:min(int64(len(p)-done), file.Size-from)]
		if err := format.ReadAt(content, share, from); err != nil {
			return done, err
		}
		done += len(share)
	}
	return done, nil
}

func (r *readBack) contentOf(file *tree.Entry) (_ io.ReaderAt, ok bool) {
	s := r.builder.stager
	if first := s.firstNameOf(file); first != nil {
		return s.contentOf(first)
	}
	if growing := r.builder.file; growing != nil && growing.entry.Path == file.Path && growing.staged == nil {
		return s.base.contentOf(growing.equal), true
	}
	return s.contentOf(file)
}

// contentOf returns that of a file which has been dealt with, unless it was only counted.
func (s *stager) contentOf(file *tree.Entry) (_ io.ReaderAt, ok bool) {
	if path, isPresent := s.presentPathOf(file); isPresent {
		return s.base.contentOf(s.base.findPresent(path)), true
	}
	return stagedContent{out: s.out, path: file.Path}, s.isWriting()
}

// presentPathOf returns where an entry that has been dealt with is, if it stays or is to be moved.
func (s *stager) presentPathOf(entry *tree.Entry) (path string, isPresent bool) {
	if source, isMoved := s.moves[entry.Path]; isMoved {
		return source, true
	}
	return entry.Path, s.staged[entry.Path] == nil
}

type stagedContent struct {
	out  *disk.Dir
	path string
}

func (c stagedContent) ReadAt(p []byte, offset int64) (int, error) {
	if err := c.out.ReadBack(c.path, p, offset); err != nil {
		return 0, err
	}
	return len(p), nil
}
