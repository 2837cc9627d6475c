package folder

import (
	"context"
	"errors"
	"io/fs"
	"path"
	"slices"

	"rd/cmd/rd/internal/disk"
	"rd/format/tree"
)

// commit moves the staged entries into place. Removals are a phase of their own:
// repeating one later could hit what has since taken its name.
func (u *Update) commit(ctx context.Context, phase phase) (err error) {
	defer func() {
		if err != nil {
			err = &InterruptedError{err}
		}
	}()
	ctx = context.WithoutCancel(ctx)
	if phase == removing {
		if err := u.removeOld(); err != nil {
			return err
		}
		if err := u.mark(removing, placing); err != nil {
			return err
		}
	}
	if err := u.placeNew(ctx); err != nil {
		return err
	}
	return u.finish(ctx)
}

// An InterruptedError is a failure after the folder began to change.
type InterruptedError struct{ Err error }

func (e *InterruptedError) Error() string { return e.Err.Error() }
func (e *InterruptedError) Unwrap() error { return e.Err }

func (u *Update) removeOld() error {
	c, survivors := cursor{top: u.Folder}, u.survivors()
	defer c.close()
	for _, e := range slices.Backward(u.present.Entries) {
		if !survivors[e.Path] {
			err := c.do("remove", e.Path, func(dir *disk.Dir, name string) error {
				return whileWritable(dir, func() error { return dir.Remove(name) })
			})
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// whileWritable runs a step that changes dir, which may be read-only. The new
// version's modes are set at the end.
func whileWritable(dir *disk.Dir, step func() error) error {
	err := step()
	if info, statErr := dir.Stat("."); errors.Is(err, fs.ErrPermission) && statErr == nil && dir.Chmod(".", info.Mode()|0o700) == nil {
		return step()
	}
	return err
}

// mergesInto reports whether a staged entry is a folder that is in place already.
func (u *Update) mergesInto(staged tree.Entry) bool {
	have := u.present.Find(staged.Path)
	return staged.Kind == tree.Folder && have != nil && have.Kind == tree.Folder
}

func (u *Update) placeNew(ctx context.Context) error {
	staged, err := u.listStaged(ctx)
	if err != nil {
		return err
	}
	c, moved := cursor{top: u.Folder}, map[string]bool{}
	defer c.close()
	for _, e := range staged.Entries {
		if u.mergesInto(e) {
			continue
		}
		if moved[e.Path] = true; moved[path.Dir(e.Path)] { // it went with its folder
			continue
		}
		err := c.do("replace", e.Path, func(dir *disk.Dir, _ string) error {
			return whileWritable(dir, func() error { return u.root.Rename(path.Join(stagedFolder, e.Path), e.Path) })
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// finish sets the modes and times that differ, and removes the work folder.
func (u *Update) finish(ctx context.Context) error {
	if err := u.rescan(ctx); err != nil {
		return err
	}
	c := cursor{top: u.Folder}
	defer c.close()
	for _, e := range slices.Backward(u.delta.New.Folder.Entries) {
		have := u.present.Find(e.Path)
		if err := u.compare(&e, have); err != nil {
			return err
		}
		if have.Mode != e.Mode || !have.ModTime.Equal(e.ModTime) {
			if err := c.setMetadata(&e, have.Mode != e.Mode); err != nil {
				return err
			}
		}
	}
	if err := u.sync(); err != nil {
		return err
	}
	if err := u.removeWork(); err != nil {
		return err
	}
	if err := u.setTop(Top{u.delta.Mode, u.delta.ModTime}); err != nil {
		return err
	}
	return disk.SyncFolder(u.root.Name(), u.name)
}
