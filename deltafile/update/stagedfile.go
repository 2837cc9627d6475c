package update

import (
	"rd/deltafile/disk"
	"rd/format/tree"
)

// A stagedFile is a file that a stager is making.
type stagedFile struct {
	countedSink
	stager *stager
	entry  *tree.Entry
	file   *disk.NewFile // nil if it is only counted
}

func (s *stager) createFile(entry *tree.Entry) (*stagedFile, error) {
	f := &stagedFile{countedSink: countedSink{room: s.room}, stager: s, entry: entry}
	if err := s.begin(entry); err != nil || !s.isWriting() {
		return f, err
	}
	rights, err := s.rightsOfFile(entry)
	if err != nil {
		return f, err
	}
	f.file, err = s.out.Create(entry.Path, rights)
	if err == nil {
		f.out = f.file
	}
	return f, s.outcome(entry.Path, true, err)
}

// rightsOfFile keeps a file readable, in case a resumed update has to check it.
func (s *stager) rightsOfFile(entry *tree.Entry) (disk.Rights, error) {
	return s.rightsOf(entry, ownerRead)
}

func (f *stagedFile) finish() error {
	if !f.stager.isWriting() {
		f.abandon()
		return nil
	}
	file := f.file
	f.file = nil
	whole, err := file.Finish()
	return f.stager.noteFile(f.entry, whole, err)
}

// noteFile takes note of what became of making a file.
func (s *stager) noteFile(entry *tree.Entry, whole bool, err error) error {
	if err := s.outcome(entry.Path, whole, err); err != nil {
		return err
	}
	return s.complete(entry, ownerRead)
}

func (f *stagedFile) abandon() {
	if f.file != nil {
		f.file.Abandon()
		f.file = nil
	}
}
