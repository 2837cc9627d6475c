package folder

import (
	"cmp"
	"context"
	"errors"

	"rd/deltafile"
	"rd/deltafile/update/internal/content"
	"rd/deltafile/update/internal/inputs"
	"rd/deltafile/update/internal/plan"
	"rd/deltafile/update/internal/stage"
	"rd/format"
)

// An oldCopy is an old version that is only read, since the new one is made elsewhere.
type oldCopy struct {
	content.Folder
	in *inputs.Inputs
}

// checkShape names the files that differ, if the folder is seen to be neither version without reading it.
func (o oldCopy) checkShape(ctx context.Context) error {
	if o.LooksOld() || o.LooksNew() {
		return nil
	}
	return o.explain(ctx, format.ErrWrongOld)
}

// explain names all the entries that differ from the signature.
func (o oldCopy) explain(ctx context.Context, notOld error) error {
	edits, err := content.FindEdits(ctx, o.Folder, o.in.Threads)
	if err != nil {
		return err
	}
	return cmp.Or(edits.Differences(o.Folder), format.Blame(o.Dir.Name, notOld))
}

// build has a stager receive the new version. It returns the final plan, and whether the old version was the new one.
func (o oldCopy) build(ctx context.Context, stager *stage.Stager, first *plan.Plan) (_ *plan.Plan, alreadyNew bool, _ error) {
	old := o.Old(nil)
	receiver, err := stager.Receive(first, old)
	if err != nil {
		return nil, false, err
	}
	defer receiver.Close()
	isCopied := false
	if o.LooksNew() {
		isCopied, err = o.in.Delta.CopyNew(ctx, o.in.Metered(receiver), o.New(content.All))
	}
	switch {
	case isCopied || err != nil:
	case !o.LooksOld():
		err = format.ErrWrongOld
	default:
		err = o.in.Read(func(delta *deltafile.Delta) error {
			receiver.Connect(delta)
			_, err := delta.Apply(ctx, o.in.Metered(receiver), old)
			return err
		})
	}
	if isMismatch(err) && !errors.Is(err, format.ErrChanged) {
		err = o.explain(ctx, err)
	}
	if err != nil {
		return nil, false, err
	}
	final := first.Input
	final.Content.Sources = receiver.Sources
	hasContent := isCopied || o.in.Delta.Old.Digest == o.in.Delta.New.Digest
	return plan.New(final), hasContent && plan.New(plan.Input{Target: o.Snapshot, Change: o.Change}).ChangesNothing(), nil
}
