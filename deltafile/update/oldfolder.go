package update

import (
	"context"
	"errors"
	"io"
	"io/fs"

	"rd/deltafile/disk"
	"rd/format"
	"rd/format/tree"
	"rd/sigfile/index"
)

// An oldFolder is an old version that is a folder.
type oldFolder struct {
	in       *inputs
	dir      *disk.Dir
	excluder *tree.Excluder
	signed   *tree.Listing // the old version, as the delta lists it
	wanted   *tree.Listing // the new version

	// These are as of the last scan.
	present   *tree.Listing // what the folder holds, as deep as either version goes
	survivors map[string]bool
	content   io.ReaderAt // of the entries present that stand for the signed ones; made when needed

	proof proof
}

// A proof is what reading all of a folder has shown.
type proof int

const (
	unproved proof = iota
	provedOld
	provedNew
)

func openOldFolder(ctx context.Context, in *inputs) (_ *oldFolder, err error) {
	f := &oldFolder{in: in, signed: in.delta.Old.Folder, wanted: in.delta.New.Folder}
	if f.isListed(WorkFolder) {
		return nil, format.Damagedf("the path %q is not allowed", WorkFolder)
	}
	f.excluder, err = tree.NewExcluder(f.wanted.Excludes)
	if err != nil {
		return nil, err
	}
	f.dir, err = in.job.OpenDir(in.old)
	if err != nil {
		return nil, err
	}
	return f, f.scan(ctx)
}

func (f *oldFolder) isListed(path string) bool {
	return f.signed.Find(path) != nil || f.wanted.Find(path) != nil
}

// scan looks at the parts of the folder that the delta speaks of.
func (f *oldFolder) scan(ctx context.Context) error {
	choose := func(path string, info fs.FileInfo) tree.Choice {
		switch {
		case path == WorkFolder:
			return tree.Omit
		case info.IsDir() && !f.isListed(path):
			return tree.IncludeAlone
		}
		return tree.Include
	}
	present, err := f.dir.List(ctx, tree.ListOptions{Threads: f.in.opts.Threads, Choose: choose, KeepSpecial: true})
	if err != nil {
		return err
	}
	f.present = present
	f.survivors = f.findSurvivors()
	f.content = nil
	return nil
}

func (f *oldFolder) checkOld(ctx context.Context) error {
	err := f.readAsOld(ctx, func(old io.ReaderAt) error { return f.in.delta.CheckOld(ctx, old) })
	if err != nil {
		return err
	}
	f.proof = provedOld
	return f.checkWay()
}

func (f *oldFolder) asNew() (io.ReaderAt, bool) {
	for old, wanted := range tree.Pairs(f.signed, f.wanted) {
		awaitsRemoval := wanted == nil && f.present.Find(old.Path) != nil && !f.survivors[old.Path]
		if awaitsRemoval {
			return nil, false
		}
	}
	found, err := f.findAll(f.wanted)
	if err != nil {
		return nil, false
	}
	return f.dir.Stream(found), true
}

func (f *oldFolder) writeNew(ctx context.Context, dst io.Writer) (alreadyNew bool, err error) {
	if f.proof != provedOld {
		if err := f.copyIfNew(ctx, dst); err != nil {
			return false, err
		}
	}
	if f.proof == provedNew {
		return f.hasNewModes(), nil
	}
	delta := f.in.delta
	err = f.readAsOld(ctx, func(old io.ReaderAt) error {
		_, err := delta.Apply(ctx, dst, old)
		return err
	})
	if err != nil {
		return false, err
	}
	return delta.Old.Digest == delta.New.Digest && f.hasNewModes(), nil
}

// copyIfNew writes the folder's own content if that proves to be the new version.
func (f *oldFolder) copyIfNew(ctx context.Context, dst io.Writer) error {
	content, ok := f.asNew()
	if !ok {
		return nil
	}
	copied, err := f.in.delta.CopyNew(ctx, dst, content)
	if copied {
		f.proof = provedNew
	}
	return err
}

// hasNewModes reports whether no entry still has a mode that the update changes.
func (f *oldFolder) hasNewModes() bool {
	for old, wanted := range tree.Pairs(f.signed, f.wanted) {
		if old == nil || wanted == nil || old.Mode == wanted.Mode {
			continue
		}
		if f.present.Find(old.Path).Mode == old.Mode {
			return false
		}
	}
	return true
}

// readAsOld calls use with the content of the signed entries. If that turns out
// to be wrong, it finds the file to blame.
func (f *oldFolder) readAsOld(ctx context.Context, use func(old io.ReaderAt) error) error {
	if f.content == nil {
		found, err := f.findAll(f.signed)
		if err != nil {
			return err
		}
		f.content = f.dir.Stream(found)
	}
	err := use(f.content)
	if !errors.Is(err, format.ErrWrongOld) {
		return err
	}
	for old, have := range tree.Pairs(f.signed, f.present) {
		if old == nil || ctx.Err() != nil {
			continue
		}
		if culprit := f.compareContent(old, have); culprit != nil {
			return culprit
		}
	}
	return format.Blame(f.dir.Name, err)
}

// findAll returns the entries present that stand for those of a version, or an
// error that names the first for which there is none alike.
func (f *oldFolder) findAll(version *tree.Listing) (*tree.Listing, error) {
	found := &tree.Listing{Entries: make([]tree.Entry, 0, len(version.Entries))}
	for want, have := range tree.Pairs(version, f.present) {
		if want == nil {
			continue
		}
		if err := f.compare(want, have); err != nil {
			return nil, err
		}
		found.Entries = append(found.Entries, *have)
	}
	return found, nil
}

// compare returns an error unless have, which may be nil, is like want.
func (f *oldFolder) compare(want, have *tree.Entry) error {
	if have != nil && have.Like(want) {
		return nil
	}
	return f.blame(want.Path, &DifferenceError{Want: *want, Found: have})
}

// compareContent returns an error if a file that is like a signed one has another fingerprint.
func (f *oldFolder) compareContent(signed, have *tree.Entry) error {
	if signed.Size == 0 {
		return nil
	}
	fingerprint, err := index.Fingerprint(f.in.delta.Scheme, f.contentOf(have))
	if err != nil {
		return err
	}
	if fingerprint != signed.Fingerprint {
		return f.blame(signed.Path, &DifferenceError{Want: *signed, Found: have})
	}
	return nil
}

func (f *oldFolder) contentOf(file *tree.Entry) *io.SectionReader {
	return f.dir.Stream(&tree.Listing{Entries: []tree.Entry{*file}})
}

func (f *oldFolder) blame(entry string, err error) error { return format.Blame(f.dir.Path(entry), err) }
