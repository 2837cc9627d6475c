package inputs

import (
	"context"

	"rd/deltafile/disk"
)

// A Target is where the result of an update goes. It is surveyed first, and may then be checked, applied or both.
type Target interface {
	// Name returns what messages call it, or "" if there is nowhere to write.
	Name() string
	// Space returns the space that it needs, as far as the delta has told.
	Space() disk.Space
	// Survey returns what stands in the way, and changes nothing. Unless it is thorough,
	// it may leave reading the old version to the pass that makes the new one.
	Survey(ctx context.Context, isThorough bool) error
	// Check is Apply without the writing.
	Check(ctx context.Context) (alreadyNew bool, err error)
	// Apply makes the update, and reports whether the old version was the new one already.
	Apply(ctx context.Context) (alreadyNew bool, err error)
}
