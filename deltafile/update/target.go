package update

import (
	"context"
	"io"

	"rd/deltafile/disk"
)

// A target is where the result of an update goes. Its methods are called in the
// order survey, stage, commit.
type target interface {
	// name returns what messages call it, or "" if there is nowhere to write.
	name() string
	// space returns the room that it needs, as far as the delta has told.
	space() disk.Space
	// survey tells how much is left to do, or what stands in the way. It writes nothing.
	survey(ctx context.Context) (status, error)
	// surveyAgain finds what shows only once the whole delta has been read. A dry
	// run needs it; a real one runs into these things while it stages.
	surveyAgain() error
	// stage takes the new version from fill and, where it can, holds it back. It is
	// called only if the status is outdated.
	stage(ctx context.Context, fill filler) error
	// commit puts the result in its place, on the disk.
	commit(ctx context.Context) error
}

// A filler writes the content of the new version, and fails unless that is verified.
type filler func(ctx context.Context, dst io.Writer) error

// A status says how much of an update is left to do.
type status int

const (
	outdated    status = iota // all of it
	interrupted               // an earlier run has staged it, and the commit is left
	current                   // the content is the new version's; modes and times may not be
)

// A dryRun makes every check of the target that it stands for, and writes nothing.
type dryRun struct{ target }

func (d dryRun) stage(ctx context.Context, fill filler) error {
	if err := fill(ctx, io.Discard); err != nil {
		return err
	}
	return d.surveyAgain()
}

func (dryRun) commit(context.Context) error { return nil }

// noOutput is the target of a plan that can only be checked.
type noOutput struct{ in *inputs }

func (noOutput) name() string                           { return "" }
func (t noOutput) space() disk.Space                    { return t.in.newSpace() }
func (noOutput) survey(context.Context) (status, error) { return outdated, nil }
func (noOutput) surveyAgain() error                     { return nil }
func (noOutput) stage(context.Context, filler) error    { return ErrNoOutput }
func (noOutput) commit(context.Context) error           { return ErrNoOutput }

// A newOutput is what the targets share that are made as a [disk.Output].
type newOutput struct {
	in  *inputs
	out *disk.Output // nil until it has been surveyed
}

func (t *newOutput) name() string {
	if t.out == nil {
		return t.in.opts.Output
	}
	return t.out.Name()
}

func (t *newOutput) space() disk.Space { return t.in.newSpace() }

func (t *newOutput) survey(context.Context) (_ status, err error) {
	t.out, err = t.in.planOutput()
	if err != nil {
		return outdated, err
	}
	return outdated, t.checkRoom()
}

func (t *newOutput) surveyAgain() error { return t.checkRoom() }

func (t *newOutput) checkRoom() error { return t.out.CheckRoom(t.space()) }

func (t *newOutput) commit(context.Context) error { return t.in.job.Commit() }
