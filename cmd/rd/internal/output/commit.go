package output

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"rd/cmd/rd/internal/disk"
)

// Commit puts every output on the disk under its name. If that fails, it puts
// back what they replaced, where the system can swap names.
func (s *Set) Commit() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return fs.ErrClosed
	}
	for _, o := range s.outputs {
		if err := cmp.Or(s.recheck(o), o.flush()); err != nil {
			return err
		}
	}
	var undos []func() error
	if err := s.publish(&undos); err != nil {
		for _, undo := range slices.Backward(undos) {
			_ = undo() // nothing more can be done, and the first failure is the one to report
		}
		return err
	}
	for _, path := range s.obsolete {
		if err := removeAll(path, path); err != nil {
			return err
		}
	}
	return nil
}

// recheck looks for the clashes that may have come about since o was created.
func (s *Set) recheck(o *Output) error {
	if o.target != "" && o.existing != nil && s.harms(o.existing, o.replaces, false) {
		return disk.Blame("write", o.name, ErrIsInput)
	}
	for _, path := range s.obsolete {
		if resolved, _ := Resolve(path); resolved == o.target {
			return disk.Blame("write", o.name, ErrIsOutput)
		}
	}
	return nil
}

func (s *Set) publish(undos *[]func() error) error {
	dirs := map[string]string{}
	for _, o := range s.outputs {
		if o.target == "" {
			continue
		}
		err := disk.Do("replace", o.name, func() error {
			undo, err := o.rename(s.Force)
			if undo != nil {
				*undos = append(*undos, undo)
			}
			return err
		})
		if err != nil {
			return err
		}
		dirs[filepath.Dir(o.target)] = o.name
	}
	for dir, name := range dirs {
		// A folder that may be written but not read cannot be synced.
		if err := disk.SyncFolder(dir, name); err != nil && !errors.Is(err, fs.ErrPermission) {
			return err
		}
	}
	return nil
}

// Discard removes all that is temporary. It ends every use of the set.
func (s *Set) Discard() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, o := range s.outputs {
		if !s.closed {
			o.abandon()
		}
	}
	s.closed = true
}

func (o *Output) abandon() {
	if o.File != nil && !o.borrowed {
		o.OS.Close()
	}
	if o.temp != "" {
		_ = removeAll(o.temp, o.name) // failing that, the next run clears it
	}
	if o.unlock != nil {
		o.unlock()
	}
}

// flush completes an output and makes it durable.
func (o *Output) flush() error {
	if o.File == nil {
		return disk.SyncAll(o.temp, o.name)
	}
	if o.target != "" {
		if err := cmp.Or(o.Finish(), o.setMetadata()); err != nil {
			return err
		}
	}
	var err error
	if o.target != "" || o.IsDevice() || o.existing != nil && o.existing.Mode().IsRegular() {
		err = o.Sync()
	}
	if err != nil || o.borrowed {
		return err
	}
	return o.Close()
}

func (o *Output) setMetadata() error {
	if o.existing != nil {
		disk.KeepOwner(o.OS, o.existing)
	}
	switch {
	case !o.modTime.IsZero():
		return cmp.Or(o.Chmod(o.mode), disk.Do("set the time of", o.name, func() error {
			return disk.IfSupported(os.Chtimes(o.temp, time.Time{}, o.modTime))
		}))
	case o.existing != nil:
		return o.Chmod(o.existing.Mode().Perm())
	}
	return nil
}

// rename gives the output its name. What it replaces gets the temporary one.
func (o *Output) rename(force bool) (undo func() error, err error) {
	existing, err := os.Lstat(o.target)
	if errors.Is(err, fs.ErrNotExist) {
		if err = disk.RenameNew(o.temp, o.target); errors.Is(err, errors.ErrUnsupported) {
			err = os.Rename(o.temp, o.target)
		}
		if err != nil {
			return nil, err
		}
		temp := o.temp
		o.temp = "" // the name is free for another run now
		return func() error {
			o.temp = temp
			return os.Rename(o.target, temp)
		}, nil
	}
	if err != nil {
		return nil, err
	}
	if !force || existing.IsDir() && (o.File != nil || o.existing == nil) { // it appeared meanwhile
		return nil, ErrExists
	}
	swap := func() error { return disk.Exchange(o.temp, o.target) }
	if err = swap(); errors.Is(err, errors.ErrUnsupported) {
		if o.File != nil {
			return nil, os.Rename(o.temp, o.target)
		}
		swap = func() error { return swapInSteps(o.temp, o.target) }
		err = swap()
	}
	if err != nil {
		return nil, err
	}
	return swap, nil
}

// swapInSteps exchanges temp and target where one rename cannot replace a folder.
func swapInSteps(temp, target string) error {
	aside := tempPath(temp)
	if err := removeAll(aside, target); err != nil {
		return err
	}
	if err := os.Rename(target, aside); err != nil {
		return err
	}
	if err := os.Rename(temp, target); err != nil {
		return errors.Join(err, os.Rename(aside, target))
	}
	return os.Rename(aside, temp)
}
