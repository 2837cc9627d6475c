package folder

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"path"

	"rd/cmd/rd/internal/disk"
	"rd/cmd/rd/internal/output"
	"rd/format"
	"rd/format/tree"
)

// InPlace turns the folder into the new version, and reports whether it was that
// already. The caller holds the folder's lock, and took it before Prepare.
//
// What changes is first built and verified in the work folder. From then on a
// marker records the phase, and every step can be repeated, so running again
// finishes the job. Progress sees the new version's stream.
//
// A dry run makes every check and changes nothing.
func (u *Update) InPlace(ctx context.Context, progress io.Writer, dryRun bool) (alreadyNew bool, err error) {
	phase, err := u.resumablePhase(ctx)
	if err != nil {
		return false, err
	}
	if phase != staging {
		if err := u.checkStaged(ctx, phase); err != nil || dryRun {
			return false, err
		}
		return false, u.commit(ctx, phase)
	}
	if alreadyNew, err = u.checkVersion(ctx); err != nil {
		return false, err
	}
	if !alreadyNew {
		if err := u.stage(ctx, progress, dryRun); err != nil {
			return false, err
		}
		if alreadyNew = u.delta.Old.Digest == u.delta.New.Digest && u.hasNewModes(); !dryRun {
			return alreadyNew, u.commit(ctx, removing)
		}
	}
	if dryRun {
		return alreadyNew, nil
	}
	return true, u.finish(ctx) // a kill may have come just before the end
}

// checkVersion returns an error unless the folder is the old version with nothing
// in the way, or the new one.
func (u *Update) checkVersion(ctx context.Context) (isNew bool, err error) {
	err = u.withOld(ctx, func(old io.ReaderAt) error { return u.delta.CheckOld(ctx, old) })
	if err == nil {
		err = u.CheckWay()
	}
	if stream, ok := u.newStream(); ok && errors.Is(err, format.ErrWrongOld) {
		if isNew, newErr := u.delta.IsNew(ctx, stream); isNew || newErr != nil {
			return isNew, newErr
		}
	}
	return false, err
}

// stage builds what changes in the work folder, and marks the update as begun.
func (u *Update) stage(ctx context.Context, progress io.Writer, dryRun bool) (err error) {
	fill := func(w io.Writer) error {
		return u.withOld(ctx, func(old io.ReaderAt) error {
			_, err := u.delta.Apply(ctx, io.MultiWriter(w, progress), old)
			return err
		})
	}
	checkRoom := func() error { return output.CheckRoom(u.root.Name(), u.name, u.delta.Rewritten, u.delta.Allocated) }
	if dryRun {
		return cmp.Or(fill(io.Discard), u.CheckNames(), checkRoom())
	}
	before, err := u.root.Stat(".")
	if err != nil {
		return disk.Blame("read", u.name, err)
	}
	defer func() {
		if phase, _, _ := u.readPhase(); err != nil && phase == staging { // leave no trace, as far as that goes
			_ = u.removeWork()
			_ = u.setTop(Top{before.Mode().Perm(), before.ModTime()})
		}
	}()
	staged, err := u.createWork()
	if err != nil {
		return err
	}
	defer staged.Close()
	if err := checkRoom(); err != nil {
		return err
	}
	if err := newBuilder(staged, u.delta.New.Folder, u.Folder, u.present).run(fill); err != nil {
		return err
	}
	if err := u.checkStill(ctx); err != nil {
		return err
	}
	return u.begin()
}

// checkStill returns an error if the folder changed while the update was staged,
// or if what is staged could not be renamed into it.
func (u *Update) checkStill(ctx context.Context) error {
	before := u.present
	if err := u.rescan(ctx); err != nil {
		return err
	}
	for _, old := range u.delta.Old.Folder.Entries {
		if was, is := before.Find(old.Path), u.present.Find(old.Path); is == nil || !is.Like(was) || is.Kind == tree.File && !is.ModTime.Equal(was.ModTime) {
			return disk.Blame("read", u.display(old.Path), format.ErrChanged)
		}
	}
	staged, err := u.listStaged(ctx)
	if err != nil {
		return err
	}
	top, err := u.root.Stat(".")
	if err != nil {
		return disk.Blame("read", u.name, err)
	}
	for _, e := range staged.Entries {
		if !u.mergesInto(e) {
			continue
		}
		if info, err := u.root.Lstat(e.Path); err == nil && !disk.SameMedium(top, info) {
			return disk.Blame("update", u.display(e.Path), errors.New("another file system is mounted there: update it on its own"))
		}
	}
	return u.CheckWay()
}

// checkStaged makes sure, before an interrupted update goes on, that finishing
// it gives the new version and destroys nothing made since.
func (u *Update) checkStaged(ctx context.Context, phase phase) error {
	staged, err := u.listStaged(ctx)
	if err != nil {
		return err
	}
	if phase == removing {
		if err := u.CheckWay(); err != nil {
			return err
		}
	}
	var result tree.Listing
	for old, new := range tree.Pairs(u.delta.Old.Folder, u.delta.New.Folder) {
		var waiting *tree.Entry
		have := u.present.Find(cmp.Or(old, new).Path)
		if new != nil {
			waiting = staged.Find(new.Path)
		}
		doomed := phase == removing && u.goes(old, new) || waiting != nil && !u.mergesInto(*waiting)
		if have != nil && doomed {
			if old == nil {
				return u.inTheWay(have.Path)
			}
			if err := u.compare(old, have); err != nil {
				return err
			}
			if err := u.compareContent(old, have); err != nil {
				return err
			}
		}
		if waiting != nil {
			waiting := *waiting
			waiting.Path = path.Join(stagedFolder, waiting.Path)
			have = &waiting
		}
		if new != nil {
			if err := u.compare(new, have); err != nil {
				return err
			}
			result.Entries = append(result.Entries, *have)
		}
	}
	isNew, err := u.delta.IsNew(ctx, u.Stream(&result))
	if err == nil && !isNew {
		return fmt.Errorf("%w; the folder %w", u.editedSince(staged), ErrUnfinished)
	}
	return err
}

// editedSince names a file that an interrupted update was to leave as it was, and that differs now.
func (u *Update) editedSince(staged *tree.Listing) error {
	for old, new := range tree.Pairs(u.delta.Old.Folder, u.delta.New.Folder) {
		if old == nil || new == nil || !old.Like(new) || staged.Find(new.Path) != nil {
			continue
		}
		// A file that the update has placed differs too, but is older than the marker.
		marker, err := u.root.Lstat(workFolder)
		if have := u.present.Find(new.Path); err == nil && have.ModTime.After(marker.ModTime()) {
			if err := u.compareContent(old, have); err != nil {
				return err
			}
		}
	}
	return u.wrong("", "was changed after the update was interrupted")
}
