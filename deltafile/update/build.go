package update

import (
	"bytes"
	"context"
	"io"
	"slices"

	"rd/format"
	"rd/format/tree"
)

// build has a stager make the entries of the new version, from the content that fill
// writes. It leaves out those that the stager's base has already.
func build(ctx context.Context, s *stager, fill filler) error {
	b := &builder{stager: s, pending: s.wanted.Entries}
	defer b.abandonFile()
	if err := fill(ctx, b); err != nil {
		return err
	}
	if err := b.advance(); err != nil {
		return err
	}
	if b.entry != nil {
		return format.Damagedf("the content of %q is missing", b.entry.Path)
	}
	return nil
}

// A builder cuts the content that is written to it into entries.
type builder struct {
	stager  *stager
	pending []tree.Entry // not yet begun
	scratch []byte

	entry    *tree.Entry // the file being written, if any
	written  int64
	file     *stagedFile       // nil while all that was written equals the start of:
	existing *io.SectionReader // the file of base with the same path and size
}

func (b *builder) Write(p []byte) (int, error) {
	for done := 0; done < len(p); {
		if err := b.advance(); err != nil {
			return done, err
		}
		size := int(min(int64(len(p)-done), b.entry.Size-b.written))
		if err := b.writeToFile(p[done : done+size]); err != nil {
			return done, err
		}
		done += size
	}
	return len(p), nil
}

// advance makes entries up to the next file that awaits content.
func (b *builder) advance() error {
	for b.entry == nil && len(b.pending) > 0 {
		entry := &b.pending[0]
		b.pending = b.pending[1:]
		if err := b.begin(entry); err != nil {
			return err
		}
	}
	return nil
}

func (b *builder) begin(entry *tree.Entry) error {
	alike := b.findAlike(entry)
	switch {
	case entry.Kind == tree.File:
		return b.beginFile(entry, alike)
	case alike != nil:
		return nil
	case entry.Kind == tree.Folder:
		return b.stager.makeFolder(entry)
	}
	return b.stager.makeLink(entry)
}

// findAlike returns the entry of base with the same path, if it is like entry.
func (b *builder) findAlike(entry *tree.Entry) *tree.Entry {
	if b.stager.base == nil {
		return nil
	}
	if have := b.stager.base.present.Find(entry.Path); have != nil && have.Like(entry) {
		return have
	}
	return nil
}

func (b *builder) beginFile(entry, alike *tree.Entry) error {
	b.entry = entry
	b.written = 0
	if alike != nil {
		b.existing = b.stager.base.contentOf(alike)
	} else if err := b.createFile(); err != nil {
		return err
	}
	return b.endFileIfWhole()
}

func (b *builder) createFile() (err error) {
	b.file, err = b.stager.createFile(b.entry)
	return err
}

func (b *builder) writeToFile(p []byte) error {
	if b.file == nil {
		if err := b.createIfDifferent(p); err != nil {
			return err
		}
	}
	if b.file != nil {
		if _, err := b.file.Write(p); err != nil {
			return err
		}
	}
	b.written += int64(len(p))
	return b.endFileIfWhole()
}

// createIfDifferent starts the file, with all that was equal so far, unless the
// existing one goes on with p.
func (b *builder) createIfDifferent(p []byte) error {
	b.scratch = slices.Grow(b.scratch[:0], len(p))[:len(p)]
	if err := format.ReadAt(b.existing, b.scratch, b.written); err != nil || bytes.Equal(b.scratch, p) {
		return err
	}
	if err := b.createFile(); err != nil {
		return err
	}
	return copyStart(b.file, b.existing, b.written)
}

// copyStart copies the first bytes of src, in reads large enough to be worth opening a file for.
func copyStart(dst io.Writer, src io.ReaderAt, size int64) error {
	if size == 0 {
		return nil
	}
	_, err := io.CopyBuffer(dst, io.NewSectionReader(src, 0, size), make([]byte, min(size, 1<<20)))
	return err
}

func (b *builder) endFileIfWhole() error {
	if b.written < b.entry.Size {
		return nil
	}
	file := b.file
	b.entry = nil
	b.file = nil
	if file == nil {
		return nil
	}
	return file.finish()
}

func (b *builder) abandonFile() {
	if b.file != nil {
		b.file.abandon()
	}
}
