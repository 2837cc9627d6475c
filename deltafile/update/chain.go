package update

import (
	"context"

	"rd/deltafile/update/internal/chain"
)

type (
	// A Link is one delta of a chain: its Name, and the [deltafile.Info] that it embeds.
	Link = chain.Link
	// A GapError is about deltas that do not join up: none leads from what the link Before
	// makes to what the link After needs.
	GapError = chain.GapError
	// A RouteError is about deltas that do not determine one latest version, for a Reason that is
	// an [ErrNoOrder] or a [GapError]. Routes has the ways on from the old version, to each
	// version that may be the latest.
	RouteError = chain.RouteError
	// A StrangerWarning is about a file among the deltas that is passed over. Its Kind is "" unless it is a signature.
	StrangerWarning = chain.StrangerWarning
)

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
	found, err := chain.Find(ctx, newInputs(opts), old, deltas)
	return (*Chain)(found), err
}
