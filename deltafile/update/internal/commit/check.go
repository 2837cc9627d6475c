package commit

import (
	"cmp"
	"errors"
	"hash/crc32"
	"io"
	"io/fs"
	"slices"
	"strings"

	"rd/deltafile/disk"
	"rd/deltafile/internal/metadata"
	"rd/deltafile/update/internal/problem"
	"rd/deltafile/update/internal/snapshot"
	"rd/format"
	"rd/format/tree"
)

// A checker makes sure that a step destroys nothing which someone else has written.
type checker struct {
	dir *disk.Dir
	// isSigned, if set, reads an old file and reports whether it has the bytes that were signed.
	isSigned func(file *snapshot.Entry) (bool, error)
}

// A finding is an entry as it is now, under the path that its stamp has. The stamp is nil if there is none.
type finding struct {
	tree.Entry
	location string
	names    int // its number of hard links
	stamp    *stamp
}

// each visits all that is at a location, where some stamps are expected. It does not enter a folder that has none.
func (c checker) each(location, entry string, stamps []stamp, visit func(finding) error) error {
	return snapshot.Walk(c.dir, location, func(at string, info fs.FileInfo) error {
		found, err := c.dir.Describe(at, info)
		if err != nil {
			return err
		}
		f := finding{Entry: found, location: at}
		_, f.names = disk.Identify(info)
		f.Path = entry + strings.TrimPrefix(at, location)
		i, isKnown := slices.BinarySearchFunc(stamps, f.Path, func(s stamp, path string) int { return tree.Compare(s.Path, path) })
		if isKnown {
			f.stamp = &stamps[i]
		}
		if err := visit(f); err != nil || isKnown {
			return err
		}
		return fs.SkipDir
	})
}

// isUntouched reports whether an entry has the shape of its stamp, and if it is a file its time too.
func (f finding) isUntouched() bool {
	return f.stamp != nil && f.Like(&f.stamp.Entry) && (f.Kind != tree.File || f.ModTime.Equal(f.stamp.ModTime))
}

// isOld reports whether an entry is as it was when the update began. Its successor was given its mode and metadata.
func (c checker) isOld(f finding) (bool, error) {
	switch {
	case !f.isUntouched():
		return false, nil
	case f.Kind != tree.File:
		return true, nil
	case f.Mode != f.stamp.Mode && !c.dir.Medium().InventsModes:
		return false, nil
	case c.isSigned == nil:
		return true, nil
	case f.stamp.crc != 0 && f.stamp.crc != c.metadataCRC(f.location):
		return false, nil
	}
	return c.isSigned(new(snapshot.EntryOf(&f.Entry)))
}

// metadataCRC returns that of an entry's owner and attributes, or 0 if they cannot be read.
func (c checker) metadataCRC(entry string) uint32 {
	info, err := c.dir.Lstat(entry)
	if err != nil || c.dir.Medium().InventsModes {
		return 0
	}
	extra, err := c.dir.Extra(entry, info)
	if err != nil {
		return 0
	}
	var fields format.Fields
	metadata.Without(extra, metadata.IsGivenBySystem).AppendTo(&fields)
	return crc32.Checksum(fields, Castagnoli)
}

// isNew reports whether an entry is as it was staged, whatever its time.
func (c checker) isNew(f finding) (bool, error) {
	if f.stamp == nil || !f.Like(&f.stamp.Entry) || f.Size == 0 {
		return f.stamp != nil && f.Like(&f.stamp.Entry), nil
	}
	file := f.Entry
	file.Path = f.location
	crc := crc32.New(Castagnoli)
	content := c.dir.Stream(&tree.Listing{Entries: []tree.Entry{file}})
	_, err := io.CopyBuffer(crc, content, make([]byte, min(file.Size, 1<<20)))
	if errors.Is(err, fs.ErrPermission) { // the sender's mode may shut out even the owner
		return f.isUntouched(), nil
	}
	return err == nil && crc.Sum32() == f.stamp.crc, err
}

// conflicts names the entries at a path that fail a test.
func (c checker) conflicts(entry string, stamps []stamp, passes func(finding) (bool, error)) (conflicts []error, _ error) {
	err := c.each(entry, entry, stamps, func(f finding) error {
		ok, err := passes(f)
		switch {
		case ok || err != nil:
		case f.stamp == nil:
			conflicts = append(conflicts, format.Blame(c.dir.Path(f.Path), problem.ErrInTheWay))
		default:
			conflicts = append(conflicts, c.edited(f.Path))
		}
		return err
	})
	return conflicts, err
}

func (c checker) edited(entry string) error {
	return format.Blame(c.dir.Path(entry), &problem.EditedError{})
}

// beforeForward returns an error unless all that a step would displace is as the log has it.
func (c checker) beforeForward(s *step) error {
	conflicts, err := c.conflicts(s.path(), s.old, c.isOld)
	if err != nil || len(conflicts) == 0 {
		return err
	}
	if s.isOneRename() { // an undo that was cut short may have left the new entry in both places
		if isNew, err := c.holdsNew(s); isNew || err != nil {
			return err
		}
	}
	return problem.Join(conflicts...)
}

// holdsNew reports whether a step's path has the new entry, or nothing.
func (c checker) holdsNew(s *step) (bool, error) {
	present, _ := snapshot.Lookup(c.dir, s.path()) // a failure only costs reading it
	if staged, _ := snapshot.Lookup(c.dir, s.staged()); present != nil && staged != nil && disk.SameFile(present, staged) {
		return true, nil
	}
	conflicts, err := c.conflicts(s.path(), s.new, c.isNew)
	return len(conflicts) == 0, err
}

// hasLostNew reports whether a step only seems to be made, because someone has removed what was staged for it.
func (c checker) hasLostNew(s *step, at position) (bool, error) {
	if !s.replaces() || !at.isPlaced || at.isExchanged {
		return false, nil
	}
	present, err := snapshot.Describe(c.dir, s.path())
	if present == nil {
		return false, err
	}
	if !(finding{Entry: *present.Listed(), stamp: &s.old[0]}).isUntouched() {
		return false, nil
	}
	isNew, err := c.isNew(finding{Entry: *present.Listed(), location: s.path(), stamp: &s.new[0]})
	return !isNew, err
}

// beforeBackward returns an error unless all that taking a step back would displace is the update's own, or has a shared path.
func (c checker) beforeBackward(s *step, at position, shared map[string]bool) error {
	var conflicts []error
	isLost, err := c.hasLostNew(s, at)
	switch {
	case isLost || err != nil:
	case at.isPlaced:
		conflicts, err = c.conflicts(s.new[0].Path, s.new, func(f finding) (bool, error) {
			if shared[f.Path] {
				return true, nil
			}
			return c.isNew(f)
		})
	case at.isAside && !s.isOneRename():
		conflicts, err = c.conflicts(s.old[0].Path, nil, c.isOld)
	}
	if err != nil {
		return err
	}
	return problem.Join(conflicts...)
}

// afterForward lists the entries that a step has placed, and someone has edited. It returns an
// error if any is missing, or spoilt in a way that no edit explains.
func (c checker) afterForward(s *step) (edited []string, _ error) {
	if len(s.new) == 0 {
		return nil, nil
	}
	var spoilt []error
	count, err := c.count(s.new[0].Path, s.new, func(f finding) (bool, error) {
		isNew, err := c.isNew(f)
		switch isStillOld := (finding{Entry: f.Entry, stamp: s.oldStamp()}).isUntouched(); {
		case isNew || err != nil:
		case f.isUntouched() || isStillOld || f.Kind != f.stamp.Kind:
			spoilt = append(spoilt, format.Blame(c.dir.Path(f.Path), &problem.EditedError{IsNew: true}))
		default:
			edited = append(edited, f.Path)
		}
		return true, err
	})
	if err == nil && count < len(s.new) {
		err = c.edited(s.new[0].Path)
	}
	return edited, cmp.Or(err, problem.Join(spoilt...))
}

// checkAside names the old files that a program has written to while they waited in the work folder, and
// that have no other name.
func (c checker) checkAside(s *step, at position, isLinked map[string]bool) error {
	if len(s.old) == 0 {
		return nil
	}
	var conflicts []error
	err := c.each(s.oldLocation(at), s.old[0].Path, s.old, func(f finding) error {
		if f.Kind == tree.File && f.names == 1 && !isLinked[f.Path] && !f.isUntouched() {
			conflicts = append(conflicts, c.edited(f.Path))
		}
		return nil
	})
	return cmp.Or(err, problem.Join(conflicts...))
}

// isStaged reports whether the work folder has each new entry of a step, but those that are excused.
func (c checker) isStaged(s *step, excused map[string]bool, passes func(finding) (bool, error)) (bool, error) {
	if len(s.new) == 0 {
		return true, nil
	}
	count, err := c.count(s.staged(), s.new, passes)
	for _, wanted := range s.new {
		if excused[wanted.Path] {
			count++
		}
	}
	return count == len(s.new), err
}

// count returns how many of some stamps have an entry at a location that passes a test.
func (c checker) count(location string, stamps []stamp, passes func(finding) (bool, error)) (count int, _ error) {
	err := c.each(location, stamps[0].Path, stamps, func(f finding) error {
		if f.stamp == nil {
			return nil
		}
		ok, err := passes(f)
		if ok {
			count++
		}
		return err
	})
	return count, err
}
