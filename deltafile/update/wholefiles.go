package update

import (
	"rd/deltafile/disk"
	"rd/format/pipeline"
	"rd/format/tree"
)

// A wholeFile has all its content at once. Making a file takes the system longer than all
// that rd does for it, so such files wait to be made together, on every core.
type wholeFile struct {
	entry   *tree.Entry
	rights  disk.Rights
	content []byte

	hasRights bool
	err       error
}

// addWholeFile counts a file. Its content must stay as it is until [stager.makeWholeFiles].
func (s *stager) addWholeFile(entry *tree.Entry, content []byte) error {
	if err := s.begin(entry); err != nil {
		return err
	}
	s.room.AddContent(content, 0)
	if !s.isWriting() {
		return nil
	}
	rights, err := s.rightsOfFile(entry)
	s.wholeFiles = append(s.wholeFiles, wholeFile{entry: entry, rights: rights, content: content})
	return err
}

func (s *stager) makeWholeFiles() error {
	files := s.wholeFiles
	s.wholeFiles = files[:0]
	if !s.isWriting() {
		return nil
	}
	// A file is left unmade only after an earlier one has failed, at which the loop below stops.
	_ = pipeline.Each(s.threads, files, func(f *wholeFile) error {
		f.hasRights, f.err = f.makeIn(s.out)
		return f.err
	})
	for _, f := range files {
		if err := s.noteFile(f.entry, f.hasRights, f.err); err != nil {
			return err
		}
	}
	return nil
}

func (f *wholeFile) makeIn(dir *disk.Dir) (hasRights bool, err error) {
	file, err := dir.Create(f.entry.Path, f.rights)
	if err != nil {
		return false, err
	}
	if _, err := file.Write(f.content); err != nil {
		file.Abandon()
		return false, err
	}
	return file.Finish()
}
