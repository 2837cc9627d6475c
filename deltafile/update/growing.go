package update

import (
	"bytes"
	"io"
	"slices"

	"rd/deltafile/disk"
	"rd/format"
	"rd/format/tree"
)

// A growingFile is a file of the new version whose content is arriving. Nothing is written for
// as long as that equals the start of a file that is there: the one with its path, or one that
// can be moved.
type growingFile struct {
	*builder
	entry   *tree.Entry
	written int64

	equal        *tree.Entry // that file, among those present
	triedMove    bool
	staged       *stagedFile // nil until there is none
	isHandedOver bool        // to the stager as a [wholeFile], so none is staged here
}

func (b *builder) newFile(entry *tree.Entry) *growingFile {
	return &growingFile{builder: b, entry: entry, equal: b.stager.findAlike(entry)}
}

func (f *growingFile) left() int64 { return f.entry.Size - f.written }

func (f *growingFile) isLeftAlone() bool {
	return f.stager.base != nil && f.stager.base.isLeftAlone(f.entry)
}

func (f *growingFile) write(p []byte) (err error) {
	switch first := f.stager.firstNameOf(f.entry); {
	case f.isLeftAlone():
	case first != nil:
		err = f.compareWithFirstName(first, p)
	default:
		err = f.writeUnlessPresent(p)
	}
	f.written += int64(len(p))
	return err
}

// compareWithFirstName proves that a hard link will have the content that was verified.
func (f *growingFile) compareWithFirstName(first *tree.Entry, p []byte) error {
	if err := f.stager.makeWholeFiles(); err != nil {
		return err
	}
	content, ok := f.stager.contentOf(first)
	if !ok {
		return nil
	}
	isEqual, err := f.goesOnWith(content, p)
	if err == nil && !isEqual {
		return format.Damagedf("the hard links %q and %q differ", first.Path, f.entry.Path)
	}
	return err
}

func (f *growingFile) writeUnlessPresent(p []byte) error {
	if f.staged == nil {
		if isPresent, err := f.findEqual(p); isPresent || err != nil {
			return err
		}
		if f.stager.base != nil {
			f.stager.rewritten[f.entry.Path] = true
		}
		if int64(len(p)) == f.entry.Size && f.cloner == nil {
			f.isHandedOver = true
			return f.stager.addWholeFile(f.entry, p)
		}
		if err := f.create(); err != nil {
			return err
		}
	}
	if f.cloner == nil {
		_, err := f.staged.Write(p)
		return err
	}
	return f.cloner.write(f.staged, p, f.written, f.extents.from(f.offset))
}

// findEqual reports whether a file that is there goes on with p too.
func (f *growingFile) findEqual(p []byte) (bool, error) {
	base := f.stager.base
	if f.equal != nil {
		if f.isCopyOfEqual(len(p)) {
			return true, nil
		}
		if isEqual, err := f.goesOnWith(base.contentOf(f.equal), p); isEqual || err != nil {
			return isEqual, err
		}
	}
	if f.triedMove {
		return false, nil
	}
	f.triedMove = true
	source := f.moves.find(f.entry, f.extents.from(f.offset), f.written)
	if source == nil {
		return false, nil
	}
	isEqual, err := f.goesOnWith(base.contentOf(source), p)
	if isEqual && f.written > 0 {
		isEqual, err = f.startsLikeEqual(base.contentOf(source))
	}
	if isEqual {
		f.equal = source
	}
	return isEqual, err
}

// isCopyOfEqual reports whether the next bytes have just been read from their own place in
// the equal file, which spares reading them again.
func (f *growingFile) isCopyOfEqual(size int) bool {
	base := f.stager.base
	from, isCopy := f.extents.copiedFrom(f.offset, int64(size))
	if !isCopy || base.proof != provedOld || base.ignored[f.equal.Path] {
		return false
	}
	source, offset := f.moves.old.at(from)
	return source != nil && source.Path == f.equal.Path && offset == f.written
}

// goesOnWith reports whether content has p where the file has got to.
func (f *growingFile) goesOnWith(content io.ReaderAt, p []byte) (bool, error) {
	return f.hasAt(content, p, f.written)
}

func (b *builder) hasAt(content io.ReaderAt, p []byte, offset int64) (bool, error) {
	b.scratch = slices.Grow(b.scratch[:0], len(p))[:len(p)]
	err := format.ReadAt(content, b.scratch, offset)
	return err == nil && bytes.Equal(b.scratch, p), err
}

// startsLikeEqual reports whether content has all that has arrived so far.
func (f *growingFile) startsLikeEqual(content io.ReaderAt) (isEqual bool, _ error) {
	isEqual = true
	err := readInSteps(f.stager.base.contentOf(f.equal), f.written, func(p []byte, offset int64) (err error) {
		if isEqual {
			isEqual, err = f.hasAt(content, p, offset)
		}
		return err
	})
	return isEqual, err
}

// create starts the file, with all that has arrived so far.
func (f *growingFile) create() (err error) {
	f.staged, err = f.stager.createFile(f.entry)
	if err != nil || f.written == 0 {
		return err
	}
	base := f.stager.base
	canClone := base.dir.CanCloneTo(f.stager.medium)
	return readInSteps(base.contentOf(f.equal), f.written, func(p []byte, offset int64) error {
		if whole := len(p) / disk.CloneUnit * disk.CloneUnit; canClone && whole > 0 {
			if err := f.staged.Clone(p[:whole], base.dir.Source(f.equal.Path), offset); err != nil {
				return err
			}
			p = p[whole:]
		}
		_, err := f.staged.Write(p)
		return err
	})
}

// readInSteps shows use the first bytes of src, in reads large enough to be worth opening a file for.
func readInSteps(src io.ReaderAt, size int64, use func(p []byte, offset int64) error) error {
	buffer := make([]byte, min(size, 1<<20))
	for offset := int64(0); offset < size; offset += int64(len(buffer)) {
		p := buffer[:min(int64(len(buffer)), size-offset)]
		if err := format.ReadAt(src, p, offset); err != nil {
			return err
		}
		if err := use(p, offset); err != nil {
			return err
		}
	}
	return nil
}

func (f *growingFile) finish() error {
	s := f.stager
	switch {
	case f.isLeftAlone(), f.isHandedOver:
		return nil
	case s.firstNameOf(f.entry) != nil:
		return s.linkToFirstName(f.entry)
	case f.staged != nil:
		return f.staged.finish()
	case f.equal == nil || !s.claim(f.equal, f.entry):
		return f.finishAsCopy()
	case f.equal.Path != f.entry.Path:
		f.moves.take(f.equal)
		return s.move(f.equal, f.entry)
	}
	return nil
}

func (f *growingFile) finishAsCopy() error {
	if err := f.create(); err != nil {
		return err
	}
	return f.staged.finish()
}
