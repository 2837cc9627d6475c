package stage

import (
	"cmp"
	"path"

	"rd/deltafile/disk"
	"rd/deltafile/update/internal/clone"
	"rd/deltafile/update/internal/plan"
	"rd/deltafile/update/internal/snapshot"
	"rd/format"
	"rd/format/tree"
)

// A countingMaker keeps account of the space for what another makes. A dry run and a real one
// keep the same account, and so agree.
type countingMaker struct {
	maker   Maker // nil in a dry run
	stopped error // why nothing more is written, or nil
	room    *disk.Room
	name    string

	// These are for a target that is there already, whose folders get mirrors in the work folder.
	target   *snapshot.Snapshot
	mirrored map[string]bool // nil for a new target
}

func newCountingMaker(maker Maker, room *disk.Room, target Target) *countingMaker {
	m := &countingMaker{maker: maker, room: room, name: target.Name}
	if target.Dir != nil {
		m.mirrored = map[string]bool{".": true}
	}
	return m
}

// next returns the real maker for as long as there is space. After that the account goes on, so
// that the error can say how much is needed.
func (m *countingMaker) next() Maker {
	m.stop(format.Cannot("write", m.name, m.room.Check(disk.Space{})))
	if m.maker == nil || m.stopped != nil {
		return nothing{}
	}
	return m.maker
}

// stop ends the writing, unless the reason is nil.
func (m *countingMaker) stop(reason error) { m.stopped = cmp.Or(m.stopped, reason) }

func (m *countingMaker) count(a *plan.Action) {
	switch entry := a.Wanted; {
	case entry.Kind == tree.Folder:
		m.room.AddFolder(entry.Path)
	case entry.Kind == tree.Link && a.Op == plan.Make:
		m.room.AddLink(entry.Path, entry.Target)
	default:
		m.room.AddEntry(entry.Path)
	}
	if m.mirrored == nil {
		return
	}
	if mount, isMounted := m.target.MountAbove(a.Path()); isMounted {
		m.stop(format.Cannot("update", tree.Dir{Name: m.name}.Path(mount), disk.ErrMountPoint))
	}
	m.room.AddName(a.Path()) // it will be named in its own folder too
	for folder := path.Dir(a.Path()); !m.mirrored[folder]; folder = path.Dir(folder) {
		m.mirrored[folder] = true
		if m.target.Find(folder).Is(tree.Folder) {
			m.room.AddFolder(folder)
			m.room.AddGrowth()
		}
	}
}

func (m *countingMaker) Make(a *plan.Action) error {
	m.count(a)
	return m.next().Make(a)
}

func (m *countingMaker) Put(a *plan.Action, content []byte) error {
	m.count(a)
	m.room.AddContent(content, 0)
	return m.next().Put(a, content)
}

func (m *countingMaker) Create(a *plan.Action) (File, error) {
	m.count(a)
	file, err := m.next().Create(a)
	return &countedFile{CountedSink: clone.CountedSink{Out: file, Room: m.room}, file: file}, err
}

func (m *countingMaker) Link(a *plan.Action) (bool, error) {
	m.count(a)
	return m.next().Link(a)
}

func (m *countingMaker) ReadAt(file string, p []byte, offset int64) error {
	return cmp.Or(m.next().ReadAt(file, p, offset), m.stopped)
}

func (m *countingMaker) Flush() error              { return m.next().Flush() }
func (m *countingMaker) Finish(p *plan.Plan) error { return m.next().Finish(p) }

type countedFile struct {
	clone.CountedSink
	file File
}

func (f *countedFile) Finish() error { return f.file.Finish() }
func (f *countedFile) Abandon()      { f.file.Abandon() }

// nothing is the maker of a dry run.
type nothing struct{}

func (nothing) Make(*plan.Action) error            { return nil }
func (nothing) Put(*plan.Action, []byte) error     { return nil }
func (nothing) Create(*plan.Action) (File, error)  { return noFile{}, nil }
func (nothing) Link(*plan.Action) (bool, error)    { return true, nil }
func (nothing) ReadAt(string, []byte, int64) error { return nil }
func (nothing) Flush() error                       { return nil }
func (nothing) Finish(*plan.Plan) error            { return nil }

type noFile struct{}

func (noFile) Write(p []byte) (int, error)            { return len(p), nil }
func (noFile) Clone([]byte, disk.Source, int64) error { return nil }
func (noFile) Finish() error                          { return nil }
func (noFile) Abandon()                               {}
