// Package update puts the result of a delta on the disk: as a new file or folder,
// on a device, or in place of the old version.
//
// [NewPlan] looks at both and changes nothing. [Plan.Check] then proves that the
// update would succeed, and [Plan.Apply] makes it. Errors that concern a file are
// [format.FileError]s.
package update

import (
	"context"
	"io"

	"rd/deltafile"
	"rd/deltafile/disk"
	"rd/deltafile/internal/progress"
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
	// Threads is the number of cores to use, all of them if 0.
	Threads int
	// Progress, if set, is told how much of the result has been made. Total is -1 if unknown.
	Progress func(done, total int64)
	// Job, if set, is used to open the inputs and outputs. The plan closes it.
	Job *disk.Job
}

// A Plan is an update that has been looked at and not yet made. It can be checked
// or applied once, and must be closed.
type Plan struct {
	// Obstacles stand in the way of the update. If there is any, Check and Apply fail.
	Obstacles []error

	in     *inputs
	old    oldVersion
	target target
	status status
	meter  *progress.Meter

	alreadyNew bool
}

// A Result describes an update that has been checked or applied.
type Result struct {
	deltafile.Info
	// OldName, DeltaName and OutputName are what messages call the three.
	OldName, DeltaName, OutputName string
	// AlreadyNew says that the old version turned out to be the new one.
	AlreadyNew bool
	// Verified says that the result has the sender's digest. Rdiff's format has none.
	Verified bool

	BytesRead    int64 // of the delta
	BytesWritten int64 // of the result
	Repaired     int64 // bytes of damage that the delta's parity made up for
}

// NewPlan plans the update of the file, device or folder old by the named delta.
// Options may be nil.
func NewPlan(ctx context.Context, old, delta string, opts *Options) (*Plan, error) {
	p := &Plan{in: newInputs(opts)}
	if err := p.prepare(ctx, old, delta); err != nil {
		p.Close()
		return nil, err
	}
	status, err := p.target.survey(ctx)
	if err != nil {
		p.Obstacles = append(p.Obstacles, p.in.blame(err))
	}
	p.status = status
	p.alreadyNew = status == current
	return p, nil
}

func (p *Plan) prepare(ctx context.Context, old, delta string) (err error) {
	if err := p.in.open(old, delta); err != nil {
		return err
	}
	p.meter = progress.Start(p.in.opts.Progress, p.in.delta.New.Size)
	if p.in.delta.Old.Folder == nil {
		p.old, p.target, err = planFile(p.in)
	} else {
		p.old, p.target, err = planFolder(ctx, p.in)
	}
	return err
}

// Info returns what the delta says of itself. One that comes through a pipe is
// complete only after Check or Apply.
func (p *Plan) Info() deltafile.Info { return p.in.delta.Info }

// Changes lists the entries of a folder that differ between the two versions. Until
// Check or Apply has read the delta, it has only what the two listings show.
func (p *Plan) Changes() []deltafile.Change { return p.in.delta.Changes() }

// Space returns the room that the update needs, as far as [Plan.Info] tells.
func (p *Plan) Space() disk.Space { return p.target.space() }

// Check does all that Apply does but write: it makes the result and verifies it.
func (p *Plan) Check(ctx context.Context) (*Result, error) {
	return p.run(ctx, dryRun{p.target})
}

// Apply makes the update. When it succeeds, the result is verified and on the disk.
func (p *Plan) Apply(ctx context.Context) (*Result, error) {
	if p.target.name() == "" {
		return nil, ErrNoOutput
	}
	result, err := p.run(ctx, p.target)
	if err != nil {
		return nil, err
	}
	if !result.AlreadyNew || !p.in.opts.InPlace {
		result.BytesWritten = result.New.Size
	}
	return result, nil
}

func (p *Plan) run(ctx context.Context, t target) (*Result, error) {
	if len(p.Obstacles) > 0 {
		return nil, p.Obstacles[0]
	}
	if p.status == outdated {
		if err := t.stage(ctx, p.writeNew); err != nil {
			return nil, p.in.blame(err)
		}
	}
	if err := t.commit(ctx); err != nil {
		return nil, p.in.blame(err)
	}
	return &Result{
		Info:       p.Info(),
		OldName:    p.in.old.Name(),
		DeltaName:  p.in.carried.Name,
		OutputName: t.name(),
		AlreadyNew: p.alreadyNew,
		Verified:   p.in.delta.Format == format.RD,
		BytesRead:  p.in.carried.BytesRead,
		Repaired:   p.in.carried.Repaired(),
	}, nil
}

func (p *Plan) writeNew(ctx context.Context, dst io.Writer) (err error) {
	p.alreadyNew, err = p.old.writeNew(ctx, io.MultiWriter(dst, p.meter))
	return err
}

// Close removes whatever is temporary, and releases the files and locks.
func (p *Plan) Close() { p.in.job.Close() }
