package file

import (
	"context"
	"io"

	"rd/deltafile/disk"
	"rd/deltafile/update/internal/inputs"
	"rd/deltafile/update/internal/problem"
)

// A target is where the new file goes. Its methods are called in the
// order survey, stage or rehearse, commit.
type target interface {
	// name returns what messages call it, or "" if there is nowhere to write.
	name() string
	// space returns the room that it needs, as far as the delta has told.
	space() disk.Space
	// survey tells how much is left to do, or what stands in the way. It changes nothing.
	survey(ctx context.Context) (status, error)
	// rehearse is stage without the writing.
	rehearse(ctx context.Context, fill filler) error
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

// noOutput is the target of a plan that can only be checked.
type noOutput struct{ in *inputs.Inputs }

func (noOutput) name() string                                    { return "" }
func (t noOutput) space() disk.Space                             { return t.in.NewSpace() }
func (noOutput) survey(context.Context) (status, error)          { return outdated, nil }
func (noOutput) rehearse(ctx context.Context, fill filler) error { return fill(ctx, io.Discard) }
func (noOutput) stage(context.Context, filler) error             { return problem.ErrNoOutput }
func (noOutput) commit(context.Context) error                    { return problem.ErrNoOutput }

// An outputTarget is what the targets share that are made as a [disk.Output].
type outputTarget struct {
	in  *inputs.Inputs
	out *disk.Output // nil until it has been surveyed
}

func (t *outputTarget) name() string {
	if t.out == nil {
		return t.in.Output
	}
	return t.out.Name()
}

func (t *outputTarget) space() disk.Space { return t.in.NewSpace() }

func (t *outputTarget) checkRoom() error { return t.out.CheckRoom(t.space()) }

func (t *outputTarget) commit(context.Context) error { return t.in.Job.Commit() }
