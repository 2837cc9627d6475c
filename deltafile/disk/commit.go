package disk

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"syscall"

	"rd/format"
	"rd/format/tree"
)

// Commit puts every output that was created on the disk, under its name. If that
// fails, it puts back what they replaced, where the system can swap names.
func (j *Job) Commit() error {
	for _, c := range j.carried {
		if err := j.finishCarried(c); err != nil {
			return err
		}
	}
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.closed {
		return fs.ErrClosed
	}
	for _, o := range j.outputs {
		if err := o.checkAgain(); err != nil {
			return format.Cannot("write", o.Name(), err)
		}
		if err := o.flush(); err != nil {
			return err
		}
	}
	if err := j.publish(); err != nil {
		return err
	}
	for _, path := range j.obsolete {
		if err := j.removeAll(path); err != nil {
			return format.Cannot("remove", path, err)
		}
	}
	return nil
}

// checkAgain looks for the clashes that may have come about since the output was planned.
func (o *Output) checkAgain() error {
	if o.isDirect() {
		return nil
	}
	if !stillHasName(o.made, o.temp) { // a run that could not see our lock has cleared it
		return ErrBusy
	}
	if o.existing != nil && o.job.holdsInput(o.target, o.opts.Replaces) {
		return ErrIsInput
	}
	for _, path := range o.job.obsolete {
		if resolved, _ := resolve(path); resolved == o.target {
			return ErrIsOutput
		}
	}
	return nil
}

// flush completes an output and makes it durable.
func (o *Output) flush() error {
	switch {
	case o.opts.Folder:
		return o.flushFolder()
	case o.isDirect():
		return o.flushDirect()
	}
	if err := o.writer.extend(); err != nil {
		return err
	}
	if err := o.setTime(); err != nil { // while the file is still ours
		return err
	}
	if err := o.giveRights(o.rights); err != nil {
		return err
	}
	if err := o.giveExtra(); err != nil {
		return err
	}
	if err := o.writer.sync(); err != nil {
		return err
	}
	return o.writer.close()
}

func (o *Output) flushFolder() error {
	defer o.dir.Close()
	if err := o.setTime(); err != nil {
		return err
	}
	if err := o.settleTopMode(); err != nil {
		return err
	}
	if err := o.giveExtra(); err != nil {
		return err
	}
	return o.dir.SyncAll()
}

func (o *Output) giveExtra() error {
	if o.opts.Extra == nil {
		return nil
	}
	err := setExtra(o.job.fs(), o.temp, o.temp, o.opts.Mode.Perm, o.opts.Extra)
	return format.Cannot(giveSendersMetadata, o.Name(), err)
}

// settleTopMode takes back the rights that the owner was lent to fill the folder.
func (o *Output) settleTopMode() error {
	lent := ownerAll &^ o.rights.Mode.Perm
	if !o.rights.Mode.Known || lent == 0 {
		return nil
	}
	info, err := o.dir.Lstat(".")
	if err != nil {
		return err
	}
	return format.Cannot("set the mode of", o.Name(), setPerm(o.handle(), info.Mode().Perm()&^lent, o.medium))
}

func (o *Output) flushDirect() error {
	keepsContent := o.isDevice() || o.existing != nil && tree.IsFile(o.existing)
	if keepsContent {
		if err := o.writer.sync(); err != nil {
			return err
		}
	}
	if o.isStdout {
		return nil
	}
	return o.writer.close()
}

func (o *Output) giveRights(rights Rights) error {
	whole, err := rights.give(o.handle(), o.medium)
	if err == nil && !whole && !o.medium.InventsModes {
		o.job.Notify(o.Name(), &RightsWarning{Files: []string{o.Name()}})
	}
	if err != nil || rights.Replaced != nil {
		return format.Cannot("set the mode of", o.Name(), err)
	}
	if info, err := o.handle().Stat(); err == nil && !o.opts.Guard.HoldsFor(info) {
		o.job.Notify(o.Name(), &GuardWarning{Files: []string{o.Name()}})
	}
	return nil
}

func (o *Output) setTime() error {
	if o.opts.ModTime.IsZero() {
		return nil
	}
	return o.job.setTime(o.temp, o.Name(), o.opts.ModTime)
}

// An undo takes back one rename. If it fails, nothing more can be done.
type undo func() error

// publish gives every output its name, durably, or else none.
func (j *Job) publish() (err error) {
	var undos []undo
	defer func() {
		if err == nil {
			return
		}
		for _, undo := range slices.Backward(undos) {
			_ = undo()
		}
	}()
	folders := map[string]*Output{}
	for _, o := range j.outputs {
		if o.isDirect() {
			continue
		}
		undo, err := o.rename()
		if err != nil {
			return format.Cannot("replace", o.Name(), err)
		}
		undos = append(undos, undo)
		folders[filepath.Dir(o.target)] = o
	}
	for folder, o := range folders {
		// A folder that may be written but not read cannot be synced.
		if err := syncNames(j.fs(), folder); err != nil && !errors.Is(err, fs.ErrPermission) {
			return format.Cannot("sync", o.Name(), err)
		}
	}
	return nil
}

// rename gives the output its name. What it replaces gets the temporary one.
func (o *Output) rename() (undo, error) {
	if !stillHasName(o.made, o.temp) { // syncing may have taken long
		return nil, ErrBusy
	}
	if o.replacesInput() && !stillHasName(o.existing, o.target) { // so the result would undo another's change
		return nil, format.ErrChanged
	}
	present, err := pinned(os.Lstat(o.target))
	if errors.Is(err, fs.ErrNotExist) {
		return o.takeFreeName()
	}
	if err != nil {
		return nil, err
	}
	isUnexpectedFolder := present.IsDir() && (!o.opts.Folder || o.existing == nil)
	if !o.opts.Force || isUnexpectedFolder { // it has appeared since the plan
		return nil, ErrExists
	}
	o.displaced = present
	if !canReplaceOpenFiles && o.replacesInput() {
		o.opts.Replaces.Close()
	}
	return o.replace()
}

func (o *Output) replacesInput() bool {
	return o.opts.Replaces != nil && SameFile(o.existing, o.opts.Replaces.info)
}

func (o *Output) takeFreeName() (undo, error) {
	fsys := o.job.fs()
	err := fsys.RenameNew(o.temp, o.target)
	if errors.Is(err, errors.ErrUnsupported) {
		err = fsys.Rename(o.temp, o.target)
	}
	if err != nil {
		return nil, err
	}
	return func() error { return fsys.Rename(o.target, o.temp) }, nil
}

func (o *Output) replace() (undo, error) {
	exchange := func() error { return o.job.fs().Exchange(o.temp, o.target) }
	err := exchange()
	if !errors.Is(err, errors.ErrUnsupported) && !(o.opts.Folder && errors.Is(err, syscall.EXDEV)) {
		return exchange, err
	}
	if o.opts.Folder {
		err = o.exchangeInSteps()
		return o.exchangeInSteps, err
	}
	err = o.job.fs().Rename(o.temp, o.target)
	cannotUndo := func() error { return errors.ErrUnsupported }
	return cannotUndo, err
}

// exchangeInSteps swaps the two names where one rename cannot replace a folder.
func (o *Output) exchangeInSteps() error {
	fsys := o.job.fs()
	aside := tempPath(o.temp)
	if err := o.job.removeAll(aside); err != nil {
		return err
	}
	if err := moveFolder(fsys, o.target, aside); err != nil {
		return err
	}
	if err := fsys.Rename(o.temp, o.target); err != nil {
		return errors.Join(err, fsys.Rename(aside, o.target))
	}
	if moved, err := pinned(os.Lstat(aside)); err == nil { // it is another folder if it was moved piece by piece
		o.displaced = moved
	}
	return fsys.Rename(aside, o.temp)
}
