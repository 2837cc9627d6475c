package folder

import (
	"context"
	"errors"
	"io"
	"io/fs"

	"rd/cmd/rd/internal/input"
	"rd/deltafile"
	"rd/format"
	"rd/format/tree"
	"rd/sigfile/index"
)

// An Update is a delta, and the folder that it is for as that stands now.
type Update struct {
	*Folder
	delta    *deltafile.Delta
	present  *tree.Listing
	excluded func(path string, isDir bool) bool
}

// Prepare looks at the parts of f that delta speaks of.
func (f *Folder) Prepare(ctx context.Context, delta *deltafile.Delta) (u *Update, err error) {
	u = &Update{Folder: f, delta: delta}
	if delta.Old.Folder.Find(workFolder) != nil || delta.New.Folder.Find(workFolder) != nil {
		return nil, format.Damagedf("the path %q is not allowed", workFolder)
	}
	if u.excluded, err = Excluder(delta.New.Folder.Excludes); err != nil {
		return nil, err
	}
	return u, u.rescan(ctx)
}

func (u *Update) rescan(ctx context.Context) (err error) {
	u.present, err = u.scan(ctx, u.delta.Threads, func(path string, info fs.FileInfo) (keep, descend bool) {
		return true, info.IsDir() && (u.delta.Old.Folder.Find(path) != nil || u.delta.New.Folder.Find(path) != nil)
	})
	return err
}

func (f *Folder) failure(entry string, err error) error { return input.Named(f.display(entry), err) }

func (f *Folder) wrong(entry, message string, args ...any) error {
	return f.failure(entry, format.Errorf(format.ErrWrongOld, message, args...))
}

// match returns the entries of have that stand for those of want, or an error
// that names the first for which there is none alike.
func (u *Update) match(want, have *tree.Listing) (*tree.Listing, error) {
	matched := &tree.Listing{Entries: make([]tree.Entry, 0, len(want.Entries))}
	for w, h := range tree.Pairs(want, have) {
		if w == nil {
			continue
		}
		if err := u.compare(w, h); err != nil {
			return nil, err
		}
		matched.Entries = append(matched.Entries, *h)
	}
	return matched, nil
}

func (u *Update) compare(want, have *tree.Entry) error {
	switch {
	case have == nil:
		return u.wrong(want.Path, "is missing, and the update expects a %s there", want.Kind)
	case have.Kind != want.Kind:
		return u.wrong(want.Path, "is a %s, and the update expects a %s", have.Kind, want.Kind)
	case have.Size != want.Size:
		return u.wrong(want.Path, "differs from the signature: expected %d bytes, found %d", want.Size, have.Size)
	case have.Target != want.Target:
		return u.wrong(want.Path, "differs from the signature: expected a link to %s, found one to %s", want.Target, have.Target)
	}
	return nil
}

// compareContent returns an error if a file alike to want has another fingerprint.
func (u *Update) compareContent(want, have *tree.Entry) error {
	if want.Size == 0 {
		return nil
	}
	fingerprint, err := index.Fingerprint(u.delta.Scheme, u.Stream(&tree.Listing{Entries: []tree.Entry{*have}}))
	if err == nil && fingerprint != want.Fingerprint {
		return u.wrong(want.Path, "differs from the signature: it has the expected size but other content")
	}
	return err
}

// withOld calls use with the stream of the old version. If that turns out to be
// wrong, it finds the file to blame.
func (u *Update) withOld(ctx context.Context, use func(old io.ReaderAt) error) error {
	matched, err := u.match(u.delta.Old.Folder, u.present)
	if err != nil {
		return err
	}
	if err = use(u.Stream(matched)); !errors.Is(err, format.ErrWrongOld) {
		return err
	}
	for i := 0; i < len(matched.Entries) && ctx.Err() == nil; i++ {
		if culprit := u.compareContent(&u.delta.Old.Folder.Entries[i], &matched.Entries[i]); culprit != nil {
			return culprit
		}
	}
	return u.failure("", err)
}

// newStream returns the folder's stream as the new version, if it has that shape.
func (u *Update) newStream() (io.ReaderAt, bool) {
	survivors := u.survivors()
	for old, new := range tree.Pairs(u.delta.Old.Folder, u.delta.New.Folder) {
		if new == nil && u.present.Find(old.Path) != nil && !survivors[old.Path] {
			return nil, false
		}
	}
	matched, err := u.match(u.delta.New.Folder, u.present)
	if err != nil {
		return nil, false
	}
	return u.Stream(matched), true
}

// hasNewModes reports whether an update that changes no content changes no mode either.
func (u *Update) hasNewModes() bool {
	for old, new := range tree.Pairs(u.delta.Old.Folder, u.delta.New.Folder) {
		if old != nil && new != nil && old.Mode != new.Mode && u.present.Find(new.Path).Mode == old.Mode {
			return false
		}
	}
	return true
}

// WriteNew writes the stream of the new version, and reports whether the folder is that already.
func (u *Update) WriteNew(ctx context.Context, dst io.Writer) (alreadyNew bool, err error) {
	if stream, ok := u.newStream(); ok {
		if alreadyNew, err = u.delta.CopyNew(ctx, dst, stream); alreadyNew || err != nil {
			return alreadyNew && u.hasNewModes(), err
		}
	}
	return false, u.withOld(ctx, func(old io.ReaderAt) error {
		_, err := u.delta.Apply(ctx, dst, old)
		return err
	})
}
