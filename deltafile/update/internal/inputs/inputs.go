// Package inputs opens what every kind of update works from: the old version and the delta.
package inputs

import (
	"context"
	"errors"
	"io"
	"io/fs"

	"rd/deltafile"
	"rd/deltafile/disk"
	"rd/deltafile/internal/progress"
	"rd/deltafile/seal"
	"rd/deltafile/update/internal/plan"
	"rd/deltafile/update/internal/problem"
	"rd/format"
	"rd/format/carrier"
	"rd/format/tree"
)

// Options are those of package update, which describes them.
type Options struct {
	Output    string
	InPlace   bool
	Force     bool
	Overwrite bool
	Journal   string
	KeepModes bool
	KeepLocal bool
	Trust     *seal.Trust
	Threads   int
	Memory    int64
	Progress  func(done, total int64)
	Job       *disk.Job
}

// Inputs are the files of one update, and its options. The job closes them.
type Inputs struct {
	Options
	Old     *disk.Input
	Carried *carrier.Reader
	// Delta is replaced whenever it has to be read once more.
	Delta *deltafile.Delta
	// Notify passes on a warning of package problem.
	Notify func(file string, warning error)

	// FindsSeal, if it is set before the delta is opened, lets Seal tell of one that is not checked.
	FindsSeal bool

	source          source
	scanner         *seal.Scanner // nil unless FindsSeal needs it
	isBegun, isRead bool          // the body of Delta
}

// New returns inputs of which none is open yet.
func New(opts Options) *Inputs {
	if opts.Job == nil {
		opts.Job = &disk.Job{}
	}
	opts.InPlace = opts.InPlace || opts.Overwrite
	return &Inputs{Options: opts, Notify: opts.Job.Notify}
}

// OpenOld opens the old version.
func (in *Inputs) OpenOld(name string) (err error) {
	if in.InPlace {
		if name == disk.Standard {
			return problem.ErrUnnamedOld
		}
		in.Output = name
		in.Force = true
	}
	if in.Old, err = in.Job.Open(name); err != nil {
		return err
	}
	if name == disk.Standard && in.Old.Info().IsDir() {
		return problem.ErrUnnamedFolder
	}
	return nil
}

// OpenDelta opens the delta, and makes sure that it suits the old version, if that is open.
// If trust is set, it first proves the seal.
func (in *Inputs) OpenDelta(ctx context.Context, name string) error {
	if err := in.OpenCarried(name); err != nil {
		return err
	}
	return in.ReadHeader(ctx)
}

// OpenCarried is the first half of OpenDelta, which only finds the layers of the file.
func (in *Inputs) OpenCarried(name string) (err error) {
	in.Carried, err = in.Job.OpenCarried(name, format.Delta)
	in.source = source{carried: in.Carried}
	return err
}

// ReadHeader is the second half.
func (in *Inputs) ReadHeader(ctx context.Context) error {
	if in.Trust != nil {
		if err := in.source.prove(ctx, in.Job, in.Trust); err != nil {
			return in.Blame(err)
		}
	}
	if err := in.start(); err != nil || in.Old == nil {
		return in.Blame(err)
	}
	return in.Old.CheckShape(in.Carried, in.Delta.Old.Folder != nil)
}

// start reads the delta from its first byte to the end of its header.
func (in *Inputs) start() error {
	content, err := in.source.start()
	if err != nil {
		return err
	}
	if in.FindsSeal && in.Trust == nil {
		in.scanner = seal.NewScanner(in.Carried)
		content = in.scanner
	}
	delta, err := deltafile.Open(content)
	if err != nil {
		return err
	}
	delta.Threads = in.Threads
	delta.Memory = in.Memory
	delta.OldIsDevice = in.Old != nil && in.Old.Info().Mode()&fs.ModeDevice != 0 && !in.Old.IsNull()
	in.Delta = delta
	in.isBegun = false
	in.isRead = false
	return nil
}

// Seal returns the delta's seal if it has been proved, or with FindsSeal once the delta has been read. It may be nil.
func (in *Inputs) Seal() *seal.Seal {
	switch {
	case in.source.proof != nil:
		return &in.source.proof.Seal
	case in.scanner != nil:
		found, _ := in.scanner.Judge(nil) // which only says that it is not trusted
		return found
	}
	return nil
}

// Counts returns how many bytes of the delta have been read, and how many of those its parity has repaired.
func (in *Inputs) Counts() (read, repaired int64) { return in.source.counts() }

// CanRewind reports whether the delta can be read as often as need be.
func (in *Inputs) CanRewind() bool { return in.source.canRewind() }

// CanRead reports whether the delta's body can be read, perhaps once more.
func (in *Inputs) CanRead() bool { return !in.isBegun || in.CanRewind() }

// Read lets use read the delta's body from its start.
func (in *Inputs) Read(use func(*deltafile.Delta) error) error {
	if in.isBegun {
		if err := in.rewind(); err != nil {
			return err
		}
	}
	in.isBegun = true
	err := use(in.Delta)
	in.isRead = err == nil
	return err
}

func (in *Inputs) rewind() error {
	if !in.CanRewind() {
		return problem.ErrPlanUsed
	}
	before := in.Delta
	if err := in.start(); err != nil {
		return err
	}
	isOther := in.Delta.Old.Digest != before.Old.Digest || in.Delta.Complete && in.Delta.New.Digest != before.New.Digest
	if isOther {
		return format.Cannot("read", in.Carried.Name, format.ErrChanged)
	}
	return nil
}

// Inspect reads the delta to its end, unless that has been done, so that it knows which files it changes.
func (in *Inputs) Inspect(ctx context.Context) error {
	if in.isRead {
		return nil
	}
	return in.Read(func(delta *deltafile.Delta) error {
		_, err := delta.Inspect(ctx)
		return err
	})
}

// Complete reads the delta, if only that tells the new version's digest.
func (in *Inputs) Complete(ctx context.Context) error {
	if in.Delta.Complete {
		return nil
	}
	return in.Inspect(ctx)
}

// Metered returns a writer to dst that reports progress from zero.
func (in *Inputs) Metered(dst io.Writer) io.Writer {
	return io.MultiWriter(dst, progress.Start(in.Progress, in.Delta.New.Size))
}

// Modes returns the rule for modes.
func (in *Inputs) Modes() plan.ModeRule { return plan.NewModeRule(in.Delta.Info, in.KeepModes) }

// TopMetadata returns what an archive has for the new file or folder itself, or nil if there is none to apply.
func (in *Inputs) TopMetadata() *tree.Extra {
	if in.Delta.Archive == nil || in.KeepModes {
		return nil
	}
	return in.Delta.Archive.Extras["."]
}

// NewSpace returns the space that the whole new version takes, as far as that is known.
func (in *Inputs) NewSpace() disk.Space {
	return disk.Space{Size: max(in.Delta.New.Size, 0), Allocated: in.Delta.Allocated}
}

// PlanOutput looks at the place where the new version is to go.
func (in *Inputs) PlanOutput() (*disk.Output, error) {
	old := in.Old.Info()
	oldMode := disk.Mode{Perm: old.Mode().Perm(), Known: (tree.IsFile(old) || old.IsDir()) && !in.Old.Medium().InventsModes}
	opts := disk.OutputOptions{
		Force:      in.Force,
		Mode:       in.Modes().ForNewTop(oldMode, oldMode.Known && in.Old.Attributes().HasACL()),
		KeepMode:   in.Modes().LeavesTopAlone(),
		ModTime:    in.Delta.ModTime,
		TakesOwner: true,
		Extra:      in.TopMetadata(),
		Folder:     in.Delta.New.Folder != nil,
		Holes:      true,
	}
	if opts.Extra == nil {
		opts.Guard = in.Old.Guard()
	}
	if !opts.Folder {
		opts.Replaces = in.Old
	}
	return in.Job.PlanOutput(in.Output, opts)
}

// NoteModes passes on the notes about the modes in an output.
func (in *Inputs) NoteModes(output string, notes plan.ModeNotes) {
	if len(notes.LostExec) > 0 {
		in.Notify(output, &problem.ExecWarning{Files: notes.LostExec})
	}
	if len(notes.Widened) > 0 {
		in.Notify(output, &problem.WidenedWarning{Files: notes.Widened})
	}
}

// Blame attributes a failure to the old version or to the delta, unless it names its file.
func (in *Inputs) Blame(err error) error {
	switch err.(type) {
	case nil, *problem.ObstacleError, *problem.InterruptedError, *problem.CleanupError:
		return err
	}
	if errors.Is(err, format.ErrWrongOld) || errors.Is(err, format.ErrChanged) {
		return format.Blame(in.Old.Name(), err)
	}
	return in.Carried.Blame(err)
}
