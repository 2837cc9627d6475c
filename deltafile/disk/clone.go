package disk

import (
	"io/fs"

	"rd/format/sums"
	"rd/format/tree"
)

// CloneUnit divides the offsets and the size of all that is cloned.
const CloneUnit = sums.PageSize

// A Source is a file that another may share blocks with.
type Source struct {
	input *Input // or else:
	dir   *Dir
	entry string
}

// Source returns the input as one, if new files on a medium can share its blocks.
func (in *Input) Source(medium Medium) (_ Source, ok bool) {
	ok = tree.IsFile(in.info) && in.start == 0 && medium.canCloneFrom(in.Medium()) && medium.isNoCOW == in.isNoCOW()
	return Source{input: in}, ok
}

// Source returns a file of the folder as one.
func (d *Dir) Source(entry string) Source { return Source{dir: d, entry: entry} }

// CanCloneTo reports whether new files on a medium can share the blocks of the folder's.
func (d *Dir) CanCloneTo(medium Medium) bool { return medium.canCloneFrom(d.medium) }

func (m Medium) canCloneFrom(other Medium) bool {
	return m.canClone && m.id == other.id && m.cloneScope == other.cloneScope
}

// clone is Write, for bytes that a source has at an offset. It writes them if they cannot be shared after all.
func (w *fileWriter) clone(p []byte, source Source, from int64) error {
	size := int64(len(p))
	share := func(file File) error { return cloneRange(w.file.system(), w.end, file.system(), from, size) }
	err := fs.ErrInvalid
	switch {
	case !w.leavesHoles: // it keeps no account of its end
	case source.input != nil:
		err = share(source.input.file)
	default:
		err = withOpen(source.dir.folder, source.entry, share)
	}
	if err != nil {
		_, err := w.Write(p)
		return err
	}
	w.end += size
	w.endsInHole = false
	return nil
}

// Clone is Write, for bytes that a source has at an offset. They take no room if they can be shared.
func (f *NewFile) Clone(p []byte, source Source, from int64) error {
	return f.writer.clone(p, source, from)
}

// Clone is as for a [NewFile].
func (o *Output) Clone(p []byte, source Source, from int64) error {
	return o.writer.clone(p, source, from)
}
