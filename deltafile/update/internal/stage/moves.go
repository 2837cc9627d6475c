package stage

import (
	"cmp"
	"errors"
	"path"

	"rd/deltafile/internal/volume"
	"rd/deltafile/update/internal/content"
	"rd/deltafile/update/internal/plan"
	"rd/deltafile/update/internal/snapshot"
	"rd/format"
	"rd/format/tree"
)

// A moveFinder proposes files that may have the bytes of a new one, and could be renamed to its
// path. Only comparing the bytes proves that.
type moveFinder struct {
	plan   *plan.Plan
	old    *content.Stream
	target Target
	// vacated has the files that the first plan displaces, by their size, and by their fingerprint too.
	vacated   map[contentKey][]*snapshot.Entry
	isVacated map[*snapshot.Entry]bool // and not yet taken
}

type contentKey struct {
	size        int64
	fingerprint int // or anyFingerprint
}

const anyFingerprint = -1

func newMoveFinder(first *plan.Plan, old *content.Stream, target Target) *moveFinder {
	m := &moveFinder{plan: first, old: old, target: target, vacated: map[contentKey][]*snapshot.Entry{}, isVacated: map[*snapshot.Entry]bool{}}
	for _, a := range first.Actions {
		if !a.Displaces() {
			continue
		}
		displaced := first.Target.Subtree(a.Present.Path)
		for i := range displaced {
			m.addVacated(&displaced[i])
		}
	}
	return m
}

func (m *moveFinder) addVacated(file *snapshot.Entry) {
	if file.Size == 0 || m.plan.Content.Edited[file.Path] || m.plan.Differences[file.Path] != nil {
		return
	}
	m.isVacated[file] = true
	for _, key := range []contentKey{{file.Size, anyFingerprint}, m.keyOf(file)} {
		m.vacated[key] = append(m.vacated[key], file)
	}
}

func (m *moveFinder) keyOf(file *snapshot.Entry) contentKey {
	key := contentKey{size: file.Size}
	if signed := m.plan.Change.Signed.Find(file.Path); signed != nil {
		key.fingerprint = int(signed.Fingerprint)
	}
	return key
}

// find returns a file present, or nil. The wanted one's bytes from an offset on seem to come from oldOffset.
func (m *moveFinder) find(wanted *tree.Entry, oldOffset, offset int64) (*snapshot.Entry, error) {
	if m.plan.Origin != nil {
		return nil, nil
	}
	source, sourceOffset := m.old.At(oldOffset)
	switch {
	case source == nil || sourceOffset != offset || source.Size != wanted.Size:
		source = m.firstVacated(contentKey{wanted.Size, anyFingerprint})
	case !m.isVacated[source]:
		// Failing a twin that is known to go, other bytes of its size may yet take its path.
		source = cmp.Or(m.firstVacated(m.keyOf(source)), source)
	}
	if source == nil || source.Path == wanted.Path {
		return nil, nil
	}
	if ok, err := m.canMove(source, wanted); !ok {
		return nil, err
	}
	return source, nil
}

func (m *moveFinder) firstVacated(key contentKey) *snapshot.Entry {
	for files := m.vacated[key]; len(files) > 0; files = files[1:] {
		if m.isVacated[files[0]] {
			m.vacated[key] = files
			return files[0]
		}
	}
	return nil
}

func (m *moveFinder) take(file *snapshot.Entry) { delete(m.isVacated, file) }

// canMove reports whether renaming a file is possible, and gives it the metadata that a copy would have.
func (m *moveFinder) canMove(file *snapshot.Entry, wanted *tree.Entry) (bool, error) {
	from, err := m.target.Layout.WorkFolder(file.Path)
	if err != nil {
		return false, err
	}
	to, err := m.target.Layout.WorkFolder(wanted.Path)
	if _, isMounted := m.plan.Target.MountAbove(file.Path); err != nil || from != to || isMounted {
		return false, err
	}
	dir := m.target.Dir
	if err := dir.CheckModeChange(file.Path); err != nil {
		return false, unlessRefusal(err)
	}
	replacesFile := m.plan.Target.Find(wanted.Path).Is(tree.File)
	if replacesFile {
		if areSame, err := volume.HaveSameFlags(dir.Path(file.Path), dir.Path(wanted.Path)); !areSame || err != nil {
			return false, format.Cannot("read", dir.Path(file.Path), err)
		}
	}
	if m.plan.Change.Archive != nil {
		return true, nil
	}
	if !replacesFile {
		return dir.Heritage(m.target.Layout.Host(wanted.Path)).IsLike(dir.Heritage(path.Dir(file.Path))), nil
	}
	replaced, err := dir.Attributes(wanted.Path)
	if err != nil {
		return false, err
	}
	own, err := dir.Attributes(file.Path)
	return err == nil && own.AreLike(replaced), err
}

// unlessRefusal returns a failure to look, and drops an answer of no.
func unlessRefusal(err error) error {
	if file, ok := errors.AsType[*format.FileError](err); ok && file.Op == "read" {
		return err
	}
	return nil
}
