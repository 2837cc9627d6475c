package stage

import (
	"errors"
	"path"

	"rd/deltafile/disk"
	"rd/deltafile/internal/volume"
	"rd/deltafile/update/internal/plan"
	"rd/deltafile/update/internal/workdir"
	"rd/format"
	"rd/format/tree"
)

// A site is where entries are staged.
type site interface {
	// folderFor returns the folder in which an entry is made, under its own path.
	folderFor(entry string) (*disk.Dir, error)
	// inheritance returns what an entry gets from its folder, or from the one that it replaces.
	inheritance(a *plan.Action) (disk.Rights, error)
	// passFlags gives a file that is still empty the chattr flags of the one that it replaces.
	passFlags(a *plan.Action) error
	// linkPresent stages another name for an entry that is present.
	linkPresent(present, entry string) error
}

// A newFolder is the site that will itself be the result.
type newFolder struct {
	dir      *disk.Dir
	heritage disk.Heritage
}

func (f newFolder) folderFor(string) (*disk.Dir, error) { return f.dir, nil }
func (f newFolder) passFlags(*plan.Action) error        { return nil }
func (f newFolder) linkPresent(string, string) error    { return errors.ErrUnsupported }

func (f newFolder) inheritance(*plan.Action) (disk.Rights, error) {
	return disk.Rights{Heritage: f.heritage}, nil
}

// Mirrors are the site of an update in place. Each folder that gains an entry has a mirror in the
// work folder, so that what is made there inherits as it would in the folder itself.
// They must be closed.
type Mirrors struct {
	dir    *disk.Dir
	work   *workdir.Work
	layout *workdir.Layout
	lost   *Losses

	tops     map[string]*disk.Dir // by their work folders
	made     map[[2]string]bool   // by work folder and path
	heritage map[string]disk.Heritage
}

// NewMirrors returns those of a folder. They start the work folder when the first is needed.
func NewMirrors(dir *disk.Dir, work *workdir.Work, layout *workdir.Layout, lost *Losses) *Mirrors {
	return &Mirrors{
		dir: dir, work: work, layout: layout, lost: lost,
		tops: map[string]*disk.Dir{}, made: map[[2]string]bool{}, heritage: map[string]disk.Heritage{},
	}
}

// Close releases the folders.
func (m *Mirrors) Close() {
	for _, top := range m.tops {
		top.Close()
	}
	clear(m.tops)
}

func (m *Mirrors) folderFor(entry string) (*disk.Dir, error) {
	work, err := m.layout.WorkFolder(entry)
	if err != nil {
		return nil, err
	}
	if m.tops[work] == nil {
		if err := m.open(work); err != nil {
			return nil, err
		}
	}
	return m.tops[work], m.mirror(work, m.layout.Host(entry))
}

func (m *Mirrors) open(work string) error {
	staged := path.Join(work, workdir.Staged)
	if err := m.work.Add(work); err != nil {
		return err
	}
	if err := m.work.MakeFolders(staged); err != nil {
		return err
	}
	top, err := m.dir.OpenMirror(staged)
	if err == nil {
		m.tops[work] = top
	}
	return err
}

func (m *Mirrors) mirror(work, folder string) error {
	if folder == "." || m.made[[2]string{work, folder}] {
		return nil
	}
	if err := m.mirror(work, path.Dir(folder)); err != nil {
		return err
	}
	model, err := m.dir.Attributes(folder)
	if err != nil {
		return err
	}
	isAlike, err := m.tops[work].MkdirLike(folder, model)
	if err == nil && !isAlike {
		m.lost.addMetadata(m.dir, folder)
	}
	m.made[[2]string{work, folder}] = true
	return err
}

func (m *Mirrors) inheritance(a *plan.Action) (rights disk.Rights, err error) {
	if a.Present.Is(a.Wanted.Kind) && a.Present.Path == a.Path() {
		rights.Replaced, err = m.dir.Attributes(a.Path())
		return rights, err
	}
	host := m.layout.Host(a.Path())
	if _, isKnown := m.heritage[host]; !isKnown {
		m.heritage[host] = m.dir.Heritage(host)
	}
	return disk.Rights{Heritage: m.heritage[host]}, nil
}

func (m *Mirrors) passFlags(a *plan.Action) error {
	if !a.Present.Is(tree.File) {
		return nil
	}
	staged, err := m.stagedPath(a.Path())
	if err == nil {
		err = volume.CopyFlags(m.dir.Path(a.Present.Path), m.dir.Path(staged))
	}
	return format.Cannot("create", m.dir.Path(a.Path()), err)
}

func (m *Mirrors) linkPresent(present, entry string) error {
	staged, err := m.stagedPath(entry)
	if err != nil {
		return err
	}
	return format.Cannot("create", m.dir.Path(entry), m.dir.Link(present, staged))
}

// stagedPath is safe for concurrent use once folderFor has seen the entry.
func (m *Mirrors) stagedPath(entry string) (string, error) {
	work, err := m.layout.WorkFolder(entry)
	return workdir.StagedPath(work, entry), err
}
