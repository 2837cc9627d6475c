package stage

import (
	"io/fs"
	"slices"
	"sync"

	"rd/deltafile/disk"
	"rd/deltafile/internal/modtime"
	"rd/deltafile/update/internal/commit"
	"rd/deltafile/update/internal/plan"
	"rd/format/pipeline"
	"rd/format/tree"
)

// Losses are the entries that did not get all that they should have. They are safe for concurrent use.
type Losses struct {
	Times modtime.Setter
	// Metadata lacks an owner, set-id bits or attributes, and Guards the ACL or group of the old version.
	Metadata, Guards []string

	mu sync.Mutex
}

func (l *Losses) addMetadata(dir *disk.Dir, entry string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if !dir.Medium().InventsModes {
		l.Metadata = append(l.Metadata, dir.Path(entry))
	}
}

// A diskMaker is the [Maker] of a real run.
type diskMaker struct {
	site    site
	wanted  *tree.Listing
	lost    *Losses
	threads int
	// waiting has the files that Put has taken. Making a file takes the system longer than
	// all that rd does for it, so they are made together, on every core.
	waiting []wholeFile
}

// InFolder returns the maker that fills a new, empty folder with a version.
func InFolder(dir *disk.Dir, wanted *tree.Listing, lost *Losses, threads int) Maker {
	return &diskMaker{site: newFolder{dir: dir, heritage: dir.Heritage(".")}, wanted: wanted, lost: lost, threads: threads}
}

// InMirrors returns the maker for an update in place.
func InMirrors(mirrors *Mirrors, wanted *tree.Listing, threads int) Maker {
	return &diskMaker{site: mirrors, wanted: wanted, lost: mirrors.lost, threads: threads}
}

// A job is one entry to be made.
type job struct {
	plan.Action
	dir    *disk.Dir
	rights disk.Rights
}

type wholeFile struct {
	job
	content []byte
}

// lentTo returns the permissions that an entry's owner has until Finish, so that it can be filled and read back.
func lentTo(entry *tree.Entry) fs.FileMode {
	switch entry.Kind {
	case tree.Folder:
		return 0o700
	case tree.File:
		return 0o400
	}
	return 0
}

func (m *diskMaker) newJob(a *plan.Action) (j job, err error) {
	j.Action = *a
	if j.dir, err = m.site.folderFor(a.Path()); err != nil {
		return j, err
	}
	if a.Metadata != nil { // it is private until it has been verified
		j.rights.Mode = plan.KnownMode(0o600 | lentTo(a.Wanted))
		return j, nil
	}
	j.rights, err = m.site.inheritance(a)
	j.rights.Mode = a.Mode
	j.rights.Mode.Perm |= lentTo(a.Wanted)
	return j, err
}

// outcome takes note of what became of a job.
func (m *diskMaker) outcome(j *job, hasMetadata bool, err error) error {
	if err == nil && !hasMetadata {
		m.lost.addMetadata(j.dir, j.Path())
	}
	return explainRefusal(err, j.dir, m.wanted, j.Path())
}

func (m *diskMaker) Make(a *plan.Action) error {
	j, err := m.newJob(a)
	if err != nil {
		return err
	}
	hasMetadata := true
	switch entry := a.Wanted; entry.Kind {
	case tree.Folder:
		hasMetadata, err = j.dir.Mkdir(entry.Path, j.rights)
	case tree.Link:
		hasMetadata, err = j.dir.Symlink(entry.Target, entry.Path, j.rights)
	default:
		err = j.dir.MakeNode(entry.Path, entry.Node)
	}
	return m.outcome(&j, hasMetadata, err)
}

func (m *diskMaker) Put(a *plan.Action, content []byte) error {
	const mostWaiting = 4096
	j, err := m.newJob(a)
	if err != nil {
		return err
	}
	m.waiting = append(m.waiting, wholeFile{job: j, content: content})
	if len(m.waiting) < mostWaiting {
		return nil
	}
	return m.Flush()
}

func (m *diskMaker) Flush() error {
	files := m.waiting
	m.waiting = files[:0]
	return pipeline.Each(m.threads, files, func(f *wholeFile) error {
		file, err := m.create(f.job)
		if err != nil {
			return err
		}
		if _, err := file.Write(f.content); err != nil {
			file.Abandon()
			return err
		}
		return file.Finish()
	})
}

func (m *diskMaker) Create(a *plan.Action) (File, error) {
	j, err := m.newJob(a)
	if err != nil {
		return nil, err
	}
	return m.create(j)
}

func (m *diskMaker) create(j job) (File, error) {
	file, err := j.dir.Create(j.Path(), j.rights)
	if err != nil {
		return nil, m.outcome(&j, true, err)
	}
	if err := m.site.passFlags(&j.Action); err != nil {
		file.Abandon()
		return nil, err
	}
	return &diskFile{NewFile: file, maker: m, job: j}, nil
}

type diskFile struct {
	*disk.NewFile
	maker *diskMaker
	job   job
}

func (f *diskFile) Finish() error {
	hasMetadata, err := f.NewFile.Finish()
	return f.maker.outcome(&f.job, hasMetadata, err)
}

func (m *diskMaker) Link(a *plan.Action) (isMade bool, _ error) {
	dir, err := m.site.folderFor(a.Path())
	if err != nil {
		return false, err
	}
	if a.First != nil {
		err = dir.Link(a.First.Path, a.Path())
	} else {
		err = m.site.linkPresent(a.Source.Path, a.Path())
	}
	if a.Op == plan.Move && commit.IsLinkRefused(err) {
		return false, nil
	}
	return err == nil, explainRefusal(err, dir, m.wanted, a.Path())
}

func (m *diskMaker) ReadAt(file string, p []byte, offset int64) error {
	dir, err := m.site.folderFor(file)
	if err != nil {
		return err
	}
	return dir.ReadBack(file, p, offset)
}

// Finish sets times first, since only an owner may, and gives a folder its metadata after all that it holds.
func (m *diskMaker) Finish(p *plan.Plan) error {
	var made []madeEntry
	for i := range p.Actions {
		if a := &p.Actions[i]; a.Op == plan.Make {
			dir, err := m.site.folderFor(a.Path())
			if err != nil {
				return err
			}
			made = append(made, madeEntry{Action: a, dir: dir})
		}
	}
	if err := checkSpelling(made, m.threads); err != nil {
		return err
	}
	setTime := func(e *madeEntry) error {
		return m.lost.Times.Set(e.dir.Folder(), e.Path(), e.dir.Path(e.Path()), e.Wanted.ModTime)
	}
	if err := pipeline.Each(m.threads, made, setTime); err != nil {
		return err
	}
	for _, e := range slices.Backward(made) {
		if err := e.giveMetadata(p, m.lost); err != nil {
			return err
		}
	}
	return nil
}

// A madeEntry is one that has been made in a folder.
type madeEntry struct {
	*plan.Action
	dir *disk.Dir
}

// giveMetadata gives an entry the sender's, or else takes back what was lent to its owner.
func (e madeEntry) giveMetadata(p *plan.Plan, lost *Losses) error {
	if e.Metadata != nil {
		return e.dir.SetExtra(e.Path(), e.Mode.Perm, e.Metadata)
	}
	var guard disk.Guard
	if p.Origin != nil {
		if old := p.Origin.Find(e.Path()); old != nil {
			guard = old.Guard
		}
	}
	lent := lentTo(e.Wanted) &^ e.Mode.Perm
	takesBack := e.Mode.Known && lent != 0
	if !takesBack && guard == (disk.Guard{}) {
		return nil
	}
	info, err := e.dir.Lstat(e.Path())
	if err != nil {
		return err
	}
	if !guard.HoldsFor(info) {
		lost.Guards = append(lost.Guards, e.dir.Path(e.Path()))
	}
	if !takesBack {
		return nil
	}
	return e.dir.SetMode(e.Path(), info.Mode().Perm()&^lent) // a default ACL may have narrowed the rest
}
