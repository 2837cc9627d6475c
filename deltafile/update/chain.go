package update

import (
	"context"

	"rd/deltafile"
	"rd/deltafile/seal"
	"rd/deltafile/update/internal/chain"
	"rd/deltafile/update/internal/problem"
	"rd/format"
	"rd/sigfile"
)

// A Link is one delta of a chain.
type Link struct {
	Name string
	deltafile.Info
	// Seal is nil if it has none. Without Trust, only [NewStatus] looks for it.
	Seal *seal.Seal
}

// A GapError is about deltas that do not join up: none leads from what one makes to what another needs.
type GapError struct{ Before, After Link }

func (e *GapError) Error() string {
	return "no delta between " + e.Before.Name + " and " + e.After.Name
}
func (e *GapError) Unwrap() error { return format.ErrWrongOld }

// A RouteError is about deltas that do not determine one latest version.
type RouteError struct {
	// Reason is an [ErrNoOrder] or a [GapError].
	Reason error
	// At is the version that the old one is, or is nearest to.
	At sigfile.File
	// Ends has a link to each version that may be the latest.
	Ends []Link
	// Routes lead from the old version to each of those that it can reach.
	Routes [][]Link
}

func (e *RouteError) Error() string { return e.Reason.Error() }
func (e *RouteError) Unwrap() error { return e.Reason }

// The reasons why deltas make no chain.
var (
	// ErrNoOldDigest is about one of several deltas that does not say which version it needs.
	ErrNoOldDigest = chain.ErrNoOldDigest
	// ErrNoDelta says that all the files named have been passed over.
	ErrNoDelta = chain.ErrNoDelta
	// ErrUnknownVersion is about an old version that is not near any that the deltas know.
	ErrUnknownVersion = chain.ErrUnknownVersion
	// ErrNoOrder is about deltas that do not tell which version is the latest.
	ErrNoOrder = chain.ErrNoOrder
	// ErrCircle is the [ErrNoOrder] of deltas of which none leads to a last version.
	ErrCircle = chain.ErrCircle
	// ErrRightsAlone is the [ErrNoOrder] of deltas that give the same content different metadata.
	ErrRightsAlone = chain.ErrRightsAlone
)

// A Chain is deltas that lead, one after another, from where an old version stands to the latest.
type Chain struct {
	// Ahead has those to apply, in order. If all have been, it has the last, whose plan says so.
	Ahead []Link
	// Behind has those that have been applied, or are not needed.
	Behind []Link
	// Resumes says that the first of Ahead finishes an unfinished update. Only a new chain, made after
	// that, can tell the conflicts of the others.
	Resumes bool
}

// NewChain reads all of some deltas, given in any order, and finds the cheapest route from the file, device
// or folder old to the latest version. It changes nothing. The options are those for each one's [NewPlan].
// A file that is no delta is passed over, with a [StrangerWarning].
//
// It returns the conflicts that the later deltas would meet. Those of the first are for its plan to tell.
func NewChain(ctx context.Context, old string, deltas []string, opts *Options) (*Chain, error) {
	in := newInputs(opts)
	found, err := chain.Find(ctx, in, old, deltas)
	if found == nil {
		return nil, export(err)
	}
	defer in.Job.Close()
	for _, link := range exportLinks(found.Ahead)[min(1, len(found.Ahead)):] { // the first is for its plan
		err = problem.Join(err, in.CheckNeeds(link.Name, link.Needs))
	}
	return &Chain{Ahead: exportLinks(found.Ahead), Behind: exportLinks(found.Behind), Resumes: found.Resumes}, export(err)
}
