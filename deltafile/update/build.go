package update

import (
	"bytes"
	"context"
	"io"
	"path"
	"slices"
	"syscall"

	"rd/deltafile/disk"
	"rd/format"
	"rd/format/tree"
)

// build makes the entries of listing in the empty folder out, from the content
// that fill writes. If base is not nil, it leaves out those that base has already.
func build(ctx context.Context, out *disk.Dir, listing *tree.Listing, base *oldFolder, fill filler) error {
	b := &builder{
		out:     out,
		listing: listing,
		base:    base,
		pending: listing.Entries,
		made:    map[string]bool{".": true},
	}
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

// A builder makes entries as their content is written to it.
type builder struct {
	out     *disk.Dir
	listing *tree.Listing
	base    *oldFolder
	pending []tree.Entry    // not yet begun
	made    map[string]bool // the folders in out
	scratch []byte

	entry    *tree.Entry // the file being written, if any
	written  int64
	file     *disk.NewFile     // nil while all that was written equals the start of:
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
		return b.makeFolder(entry.Path)
	}
	return b.create(entry.Path, func() error { return b.out.Symlink(entry.Target, entry.Path) })
}

// findAlike returns the entry of base with the same path, if it is like entry.
func (b *builder) findAlike(entry *tree.Entry) *tree.Entry {
	if b.base == nil {
		return nil
	}
	if have := b.base.present.Find(entry.Path); have != nil && have.Like(entry) {
		return have
	}
	return nil
}

func (b *builder) beginFile(entry, alike *tree.Entry) error {
	b.entry = entry
	b.written = 0
	if alike != nil && !b.wouldAlterOtherNames(entry, alike) {
		b.existing = b.base.contentOf(alike)
	} else if err := b.createFile(); err != nil {
		return err
	}
	return b.endFileIfWhole()
}

// wouldAlterOtherNames reports whether giving a file the mode and time of entry
// would change its hard links too.
func (b *builder) wouldAlterOtherNames(entry, have *tree.Entry) bool {
	if have.Mode == entry.Mode && have.ModTime.Equal(entry.ModTime) {
		return false
	}
	return b.base.dir.HasOtherNames(have.Path)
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
	have, err := b.readExisting(b.written, len(p))
	if err != nil || bytes.Equal(have, p) {
		return err
	}
	if err := b.createFile(); err != nil {
		return err
	}
	const step = 1 << 20
	for offset := int64(0); offset < b.written; offset += step {
		equal, err := b.readExisting(offset, int(min(b.written-offset, step)))
		if err != nil {
			return err
		}
		if _, err := b.file.Write(equal); err != nil {
			return err
		}
	}
	return nil
}

func (b *builder) readExisting(offset int64, size int) ([]byte, error) {
	b.scratch = slices.Grow(b.scratch[:0], size)[:size]
	return b.scratch, format.ReadAt(b.existing, b.scratch, offset)
}

func (b *builder) createFile() error {
	entry := b.entry.Path
	err := b.create(entry, func() (err error) {
		b.file, err = b.out.Create(entry)
		return err
	})
	if err != nil || b.base == nil || b.base.present.Find(entry) == nil {
		return err
	}
	if replaced, err := b.base.dir.Lstat(entry); err == nil {
		b.file.KeepOwner(replaced)
	}
	return nil
}

func (b *builder) endFileIfWhole() error {
	if b.written < b.entry.Size {
		return nil
	}
	entry, file := b.entry, b.file
	b.entry = nil
	b.file = nil
	if file == nil {
		return nil
	}
	// It must stay readable, in case a resumed update has to check it.
	return file.Finish(entry.Mode | ownerRead)
}

func (b *builder) abandonFile() {
	if b.file != nil {
		b.file.Abandon()
	}
}

func (b *builder) makeFolder(entry string) error {
	if b.made[entry] {
		return nil
	}
	b.made[entry] = true
	return b.create(entry, func() error { return b.out.Mkdir(entry) })
}

// create runs the step that makes an entry, after making the folders above it
// that were left out because base has them.
func (b *builder) create(entry string, step func() error) error {
	if err := b.makeFolder(path.Dir(entry)); err != nil {
		return err
	}
	if holdsSeparator(entry) {
		return format.Cannot("create", b.out.Path(entry), &NameError{Refusal: syscall.EINVAL})
	}
	err := step()
	if badName := asNameError(err, b.listing, entry); badName != nil {
		return format.Cannot("create", b.out.Path(entry), badName)
	}
	return err
}
