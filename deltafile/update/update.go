// Package update puts the result of a delta on the disk: as a new file or folder,
// on a device, or in place of the old version.
//
// [NewPlan] looks at both and changes nothing. [Plan.Check] then proves that the
// update would succeed, and [Plan.Apply] makes it. [Plan.Changes] is complete only after one of those two.
//
// [NewStatus] tells which version a receiver has, [NewChain] finds the route through several deltas, and
// [Undo] takes back an unfinished update. [Options] has the fields for showing progress and for checking seals.
// Package [rd/deltafile/create] makes the deltas. Errors that concern a file are [format.FileError]s.
package update

import (
	"cmp"
	"context"

	"rd/deltafile"
	"rd/deltafile/disk"
	"rd/deltafile/seal"
	"rd/deltafile/update/internal/file"
	"rd/deltafile/update/internal/folder"
	"rd/deltafile/update/internal/inputs"
	"rd/deltafile/update/internal/problem"
	"rd/format"
)

// Options are the choices for [NewPlan].
type Options struct {
	// Output names the result. Without it or InPlace, a plan can only be checked.
	Output string
	// InPlace makes the result replace the old version. Output is then ignored.
	InPlace bool
	// Force allows the result to replace what has its name, or to write over a device.
	Force bool
	// Overwrite is InPlace for a file or block device, without a second copy. Only what changes is
	// written, first to a journal. Until that has been replayed the target is neither version.
	Overwrite bool
	// Journal is the folder for that. By default it is the file's own; a device needs one.
	Journal string
	// KeepModes leaves every entry that is there already with the mode that it has. It also leaves out
	// what only an archive carries.
	KeepModes bool
	// KeepLocal lets a folder be updated in place though some signed entries were edited or removed, if
	// the update neither reads nor changes those.
	KeepLocal bool
	// Trust, if set, has the keys of which one must have sealed the delta. The seal is proved before anything else is
	// done. A delta that cannot be read twice is kept meanwhile: up to 8 MiB in memory, or else in a temporary file.
	Trust *seal.Trust
	// Threads is the number of cores to use, all of them if 0.
	Threads int
	// Memory is as in [deltafile.Delta].
	Memory int64
	// Progress, if set, is told how much of the result has been made. Total is -1 if unknown.
	Progress func(done, total int64)
	// Job, if set, is used to open the inputs and outputs. The plan closes it.
	Job *disk.Job
}

// A Plan is an update that has been looked at and not yet made. It can be applied
// once, and checked before that unless its delta comes through a pipe or on several
// sticks. It must be closed.
type Plan struct {
	in          *inputs.Inputs
	target      inputs.Target
	obstacles   error
	replacesOld bool
	isThorough  bool // its survey has been, or need not be any more
	isBegun     bool
	isChecked   bool // by its latest run
}

// A Result describes an update that has been checked or applied.
type Result struct {
	deltafile.Info
	// OldName, DeltaName and OutputName are what messages call the three.
	OldName, DeltaName, OutputName string
	// AlreadyNew says that the old version turned out to be the new one.
	AlreadyNew bool
	// Verified says that the result has the sender's digest, or with local changes that all which
	// the update changes has. Rdiff's format has none.
	Verified bool
	// ReplacesOld says that the result takes the old version's place.
	ReplacesOld bool
	// Seal is nil unless Trust was set.
	Seal *seal.Seal
	// Changes counts what [Plan.Changes] lists.
	Changes deltafile.ChangeCounts

	BytesRead    int64 // of the delta
	BytesWritten int64 // of the result
	Repaired     int64 // bytes of damage that the delta's parity made up for
}

// NewPlan plans the update of the file, device or folder old by the named delta.
// Options may be nil.
func NewPlan(ctx context.Context, old, delta string, opts *Options) (*Plan, error) {
	p := &Plan{in: newInputs(opts)}
	if err := p.open(ctx, old, delta); err != nil {
		p.Close()
		return nil, export(err)
	}
	p.obstacles = problem.Join(p.obstacles, p.in.Blame(p.target.Survey(ctx, false)))
	return p, nil
}

func newInputs(opts *Options) *inputs.Inputs {
	in := inputs.New(inputs.Options(*cmp.Or(opts, &Options{})))
	in.Notify = func(file string, warning error) { in.Job.Notify(file, export(warning)) }
	return in
}

func (p *Plan) open(ctx context.Context, old, delta string) (err error) {
	in := p.in
	if err := in.OpenOld(old); err != nil {
		return err
	}
	if err := in.OpenDelta(ctx, delta); err != nil {
		return err
	}
	p.obstacles = in.CheckNeeds(in.Carried.Name, in.Delta.Needs)
	p.replacesOld = in.Old.IsNamed(in.Output)
	if in.Delta.Archive != nil && in.KeepModes {
		in.Job.Notify(in.Carried.Name, ErrArchiveIgnored)
	}
	if in.Delta.Old.Folder == nil {
		p.target, err = file.NewTarget(in)
	} else {
		p.target, err = folder.NewTarget(ctx, in)
	}
	return err
}

// Obstacles returns what is known to stand in the way of the update. If there is any,
// Check and Apply fail with it, or with an [ObstacleError] of them all.
//
// For a folder in place it reads all of the old version, which Check and Apply would
// otherwise do on their way.
func (p *Plan) Obstacles() []error {
	if p.obstacles == nil && !p.isThorough && p.replacesOld {
		p.isThorough = true
		p.obstacles = p.in.Blame(p.target.Survey(context.Background(), true))
	}
	if unfinished, ok := p.obstacles.(*problem.InterruptedError); ok {
		return exportAll(problem.Split(unfinished.Err))
	}
	return exportAll(problem.Split(p.obstacles))
}

// Info returns what the delta says of itself. One that comes through a pipe is
// complete only after Check or Apply.
func (p *Plan) Info() deltafile.Info { return p.in.Delta.Info }

// Changes lists the entries of a folder that differ between the two versions. It is complete only after Check or
// Apply. Before that it lacks the files that change but keep their size, and shows a move as a deletion and an addition.
func (p *Plan) Changes() []deltafile.Change { return p.in.Delta.Changes() }

// Space returns the free space that the update needs, as far as [Plan.Info] tells.
func (p *Plan) Space() disk.Space { return p.target.Space() }

// Check does all that Apply does but write: it makes the result and verifies it.
func (p *Plan) Check(ctx context.Context) (*Result, error) {
	result, err := p.run(ctx, p.target.Check)
	p.isChecked = err == nil
	return result, err
}

// Apply makes the update. When it succeeds, the result is verified and on the disk. When it fails,
// nothing has changed, unless the error is an [InterruptedError] or a [CleanupError], or the
// output is a pipe or a device.
func (p *Plan) Apply(ctx context.Context) (*Result, error) {
	if p.target.Name() == "" {
		return nil, ErrNoOutput
	}
	result, err := p.run(ctx, p.target.Apply)
	if err != nil {
		return nil, err
	}
	if !result.AlreadyNew || !result.ReplacesOld {
		result.BytesWritten = result.New.Size
	}
	return result, nil
}

func (p *Plan) run(ctx context.Context, carryOut func(context.Context) (bool, error)) (*Result, error) {
	if p.obstacles != nil {
		return nil, export(p.obstacles)
	}
	if p.isBegun && (!p.isChecked || !p.in.CanRewind()) {
		return nil, ErrPlanUsed
	}
	p.isBegun = true
	p.isChecked = false
	p.isThorough = true
	alreadyNew, err := carryOut(ctx)
	if err != nil {
		return nil, export(p.in.Blame(err))
	}
	bytesRead, repaired := p.in.Counts()
	return &Result{
		Seal:        p.in.Seal(),
		Info:        p.Info(),
		OldName:     p.in.Old.Name(),
		DeltaName:   p.in.Carried.Name,
		OutputName:  p.target.Name(),
		AlreadyNew:  alreadyNew,
		Verified:    p.in.Delta.Format == format.RD,
		ReplacesOld: p.replacesOld,
		Changes:     deltafile.CountChanges(p.Changes()),
		BytesRead:   bytesRead,
		Repaired:    repaired,
	}, nil
}

// Close removes whatever is temporary, and releases the files and locks.
func (p *Plan) Close() { p.in.Job.Close() }
