package update

import (
	"context"

	"rd/deltafile"
	"rd/deltafile/update/internal/chain"
	"rd/sigfile"
)

// A Status says where a file, device or folder stands.
type Status struct {
	// Unfinished is nil unless an update was interrupted, or is running now.
	Unfinished *Unfinished
	// Version is the one, of those that the deltas know, which it is or is nearest to. It is nil if there is none.
	Version *sigfile.File
	// Local lists how a folder differs from Version. An empty path stands for a change in a file that cannot be told.
	Local []deltafile.Change
	// IsCertain is false if the deltas change some of those entries too, so that the folder may be another version.
	IsCertain bool
	// Ahead has the deltas that would be applied, in order. It is empty at the latest version. Behind has the rest.
	Ahead, Behind []Link
}

// An Unfinished update goes from Old to New. Without its delta only their digests are known, and not even
// those to a user who may not read the work folder.
type Unfinished struct{ Old, New sigfile.File }

// NewStatus compares old with some deltas, as [NewChain] does. With none, it only looks for an unfinished update. It
// changes nothing, and needs no permission to write. Of the options, which may be nil, it uses Trust, KeepModes, Journal, Threads and Job.
//
// With a [RouteError] or an [ErrUnknownVersion], it also returns all that it has found out.
func NewStatus(ctx context.Context, old string, deltas []string, opts *Options) (*Status, error) {
	found, err := chain.NewStatus(ctx, newInputs(opts), old, deltas)
	if found == nil {
		return nil, export(err)
	}
	return &Status{
		Unfinished: (*Unfinished)(found.Unfinished),
		Version:    found.Version,
		Local:      found.Local,
		IsCertain:  found.IsCertain,
		Ahead:      exportLinks(found.Ahead),
		Behind:     exportLinks(found.Behind),
	}, export(err)
}
