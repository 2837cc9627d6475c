package folder

import (
	"cmp"
	"context"
	"errors"
	"io"
	"maps"

	"rd/deltafile"
	"rd/deltafile/update/internal/content"
	"rd/deltafile/update/internal/inputs"
	"rd/deltafile/update/internal/plan"
	"rd/deltafile/update/internal/problem"
	"rd/deltafile/update/internal/stage"
	"rd/format"
	"rd/format/tree"
)

// A pass makes the new version of a folder in place, by one reading of the delta.
type pass struct {
	in      *inputs.Inputs
	folder  content.Folder
	finding finding
	first   *plan.Plan
}

// A notOldError says that a folder which was unread has turned out not to be the old version.
type notOldError struct{ error }

// verifiesChangesOnly reports whether files that the update does not change may differ, or come to differ meanwhile.
func (p pass) verifiesChangesOnly() bool {
	return p.first.KeepLocal && p.finding.standing != unread && (p.in.Delta.Version > format.Version || len(p.first.Local) > 0)
}

// build is the [builder] of the pass.
func (p pass) build(ctx context.Context, stager *stage.Stager) (*plan.Plan, error) {
	old := p.folder.Old(p.finding.edits.Paths)
	old.Tolerates = p.verifiesChangesOnly()
	receiver, err := stager.Receive(p.first, old)
	if err != nil || p.finding.standing == updated {
		return p.first, err
	}
	defer receiver.Close()
	present := p.presentFiles()
	present.Tolerates = old.Tolerates

	err = p.in.Read(func(delta *deltafile.Delta) error {
		receiver.Connect(delta)
		delta.CallerChecksOld = true
		if p.finding.standing == differs {
			delta.Amend = present.Overlay
		}
		return p.apply(ctx, delta, p.in.Metered(receiver), old)
	})
	disturbed := old.Disturbed()
	maps.Copy(disturbed, present.Disturbed())
	maps.Copy(disturbed, receiver.Disturbed)
	if _, isWrong := errors.AsType[*deltafile.WrongOldError](err); isWrong && (p.finding.standing != signed || len(disturbed) > 0) {
		return nil, p.blame(err, disturbed)
	}
	if err != nil {
		return nil, err
	}
	final := p.finalPlan(receiver.Sources, disturbed)
	return final, p.finding.edits.Explain(final, p.folder.Dir.Dir)
}

// presentFiles returns the new version's stream with only the files that are taken to have their new bytes already.
// What the delta would make them of is gone, so they stand in for that, and are verified in its place.
func (p pass) presentFiles() *content.Stream {
	if p.finding.standing != differs {
		return &content.Stream{}
	}
	return p.folder.New(func(listed *tree.Entry) bool {
		return p.first.Differences[listed.Path] == nil && !p.folder.IsAsSigned(p.folder.Snapshot.Find(listed.Path), p.finding.edits)
	})
}

func (p pass) apply(ctx context.Context, delta *deltafile.Delta, dst io.Writer, old *content.Stream) error {
	if p.verifiesChangesOnly() {
		return delta.ApplyChanges(ctx, dst, old)
	}
	if p.finding.standing != unread {
		_, err := delta.Apply(ctx, dst, old)
		return err
	}
	digester := content.NewDigester(old, p.in.Threads)
	_, err := delta.Apply(ctx, dst, digester)
	if err == nil {
		err = digester.CheckOld(ctx, delta)
	}
	if isMismatch(err) {
		return notOldError{err}
	}
	return err
}

// finalPlan plans again, given where the pass has found each file's bytes.
func (p pass) finalPlan(sources map[string]string, disturbed map[string]bool) *plan.Plan {
	in := p.first.Input
	in.Content = plan.Content{Edited: p.finding.edits.With(disturbed), Sources: sources}
	changed := p.in.Delta.ChangedFiles()
	for file := range changed {
		if disturbed[file] || p.first.Differences[file] != nil {
			sources[file] = ""
		}
	}
	for file := range p.finding.edits.Paths {
		if _, isElsewhere := sources[file]; !isElsewhere && (changed[file] || !p.verifiesChangesOnly()) {
			sources[file] = file
		}
	}
	for file := range sources {
		if p.verifiesChangesOnly() && !changed[file] { // nothing vouches for the bytes that came for it
			delete(sources, file)
			in.Content.Edited[file] = true
		}
	}
	return plan.New(in)
}

// doubtful returns the plan for the case that no file has its new bytes already.
func (p pass) doubtful(disturbed map[string]bool) *plan.Plan {
	in := p.first.Input
	in.Content = plan.Content{Edited: p.finding.edits.With(disturbed), Sources: map[string]string{}}
	changed := p.in.Delta.ChangedFiles()
	for file := range changed {
		in.Content.Sources[file] = ""
	}
	if len(changed) == 0 { // the delta has not been read to its end
		for file := range p.finding.sources {
			in.Content.Sources[file] = ""
		}
	}
	return plan.New(in)
}

// doubts returns the conflicts that there are if no file has its new bytes already.
func (p pass) doubts() error {
	return p.finding.edits.Explain(p.doubtful(nil), p.folder.Dir.Dir)
}

// blame names the files that may have kept the result from being verified: those that were taken to
// have their new bytes, and the local ones that the update reads.
func (p pass) blame(cause error, disturbed map[string]bool) error {
	doubtful, dir := p.doubtful(disturbed), p.folder.Dir.Dir
	reads := content.BlameReads(doubtful, p.in.Delta.ReadFiles(), dir)
	return cmp.Or(problem.Join(p.finding.edits.Explain(doubtful, dir), reads), cause)
}
