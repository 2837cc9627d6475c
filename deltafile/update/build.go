package update

import (
	"context"

	"rd/deltafile"
	"rd/format"
	"rd/format/tree"
)

// build has a stager make the entries of the new version, from the content that fill
// writes. It leaves out those that the stager's base has already.
func build(ctx context.Context, s *stager, fill filler) error {
	b := &builder{stager: s, pending: s.wanted.Entries, moves: newMoveFinder(s)}
	b.cloner = s.source.clonerTo(s.medium)
	defer b.abandonFile()
	if err := fill(ctx, b); err != nil {
		return err
	}
	if err := b.advance(); err != nil {
		return err
	}
	if b.file != nil {
		return format.Damagedf("the content of %q is missing", b.file.entry.Path)
	}
	if err := b.copyWhatStays(); err != nil {
		return err
	}
	return s.checkSpelling()
}

// A builder cuts the content that is written to it into entries.
type builder struct {
	stager  *stager
	pending []tree.Entry // not yet begun
	moves   *moveFinder
	cloner  *cloner // nil if nothing can be cloned

	offset  int64 // in the stream
	extents extents
	file    *growingFile // the one being written, if any
	scratch []byte
}

func (b *builder) trace(next []deltafile.Extent) { b.extents = next }

func (b *builder) Write(p []byte) (int, error) {
	for done := 0; done < len(p); {
		if err := b.advance(); err != nil {
			return done, err
		}
		size := int(min(int64(len(p)-done), b.file.left()))
		if err := b.file.write(p[done : done+size]); err != nil {
			return done, err
		}
		done += size
		b.offset += int64(size)
		if err := b.endFileIfWhole(); err != nil {
			return done, err
		}
	}
	return len(p), b.stager.makeWholeFiles()
}

// advance makes entries up to the next file that awaits content.
func (b *builder) advance() error {
	for b.file == nil && len(b.pending) > 0 {
		entry := &b.pending[0]
		b.pending = b.pending[1:]
		if err := b.begin(entry); err != nil {
			return err
		}
	}
	return nil
}

func (b *builder) begin(entry *tree.Entry) error {
	s := b.stager
	if entry.Kind == tree.File {
		b.file = b.newFile(entry)
		return b.endFileIfWhole()
	}
	alike := s.findAlike(entry)
	switch {
	case s.base != nil && s.base.isLeftAlone(entry):
		return nil
	case s.firstNameOf(entry) != nil:
		return s.linkToFirstName(entry)
	case alike != nil && s.claim(alike, entry):
		return nil
	case entry.Kind == tree.Folder:
		return s.makeFolder(entry)
	case entry.Kind == tree.Link:
		return s.makeLink(entry)
	}
	return s.makeNode(entry)
}

func (b *builder) endFileIfWhole() error {
	file := b.file
	if file.left() > 0 {
		return nil
	}
	if err := file.finish(); err != nil {
		return err
	}
	b.file = nil
	return nil
}

func (b *builder) abandonFile() {
	if b.file != nil && b.file.staged != nil {
		b.file.staged.abandon()
	}
}

// copyWhatStays takes back the moves of files that have turned out to keep their old path too.
func (b *builder) copyWhatStays() error {
	s := b.stager
	for _, path := range sortedPaths(s.moves) {
		source := s.moves[path]
		if s.staged[source] != nil || !s.base.survives(source) {
			continue
		}
		delete(s.moves, path)
		delete(s.lateModes, path)
		entry := s.staged[path]
		b.file = &growingFile{builder: b, entry: entry, written: entry.Size, equal: s.base.findPresent(source)}
		if err := b.file.finishAsCopy(); err != nil {
			return err
		}
	}
	b.file = nil
	return nil
}
