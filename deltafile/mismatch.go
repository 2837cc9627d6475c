package deltafile

import (
	"context"
	"slices"

	"rd/deltafile/internal/op"
	"rd/format"
)

// A mismatch is a segment that was made with the old file and came out wrong, for a
// reason yet to be found. It never leaves the package.
type mismatch struct {
	offset    int64 // of the segment
	hasMends  bool
	hasPieces bool
	// lacksStream says that the old file has no stream where the delta declares one. The
	// other fields are then unset.
	lacksStream bool
}

func (m *mismatch) Error() string { return "deltafile: a segment fails its check" }

func mismatchOf(b *blueprint) *mismatch {
	isRepack := func(o op.Op) bool { return o.Kind == op.Repack }
	return &mismatch{
		offset:    b.offset,
		hasMends:  hasKind(b.ops, op.Kind.IsMend),
		hasPieces: slices.ContainsFunc(b.ops, isRepack),
	}
}

// hasKind reports whether any instruction, at any depth, has a wanted kind.
func hasKind(ops []op.Op, isWanted func(op.Kind) bool) bool {
	return slices.ContainsFunc(ops, func(o op.Op) bool {
		return isWanted(o.Kind) || o.Kind == op.Repack && hasKind(o.Piece.Ops, isWanted)
	})
}

// A rebuildError is a failure that a recipe, a mend or a declared stream may have caused, and
// that the old file has not.
type rebuildError struct{ error }

func (e rebuildError) Unwrap() error { return e.error }

// FailedToRebuild marks the error for cmd/rd, which then advises a delta without recipes and mends.
func (rebuildError) FailedToRebuild() {}

func cannotRebuild(offset int64) error {
	return rebuildError{format.Damagedf("it does not rebuild the segment at offset %d as the sender had it", offset)}
}

// explainMismatch finds out why a segment made with old came out wrong.
func (d *Delta) explainMismatch(ctx context.Context, old *oldFile, m *mismatch) error {
	if d.Old.Size == unknownSize {
		return &WrongOldError{Want: d.Old, Size: old.size}
	}
	// Even a file that passed before may have changed since.
	if err := d.CheckOld(ctx, old.r); err != nil {
		return err
	}
	// Sums of this length do not match by accident. Every exact delta that rd makes has them,
	// and nothing else in its header tells that it is exact.
	const longSums = 64
	switch {
	case m.lacksStream:
		return rebuildError{format.Damagedf("it declares a compressed stream that the old version does not have")}
	case m.hasMends: // only an exact delta has any, and its sender has compared the bytes
		return cannotRebuild(m.offset)
	case m.hasPieces && d.StrongBits() >= longSums:
		return cannotRebuild(m.offset)
	case m.hasPieces: // wrong bytes in a piece look the same as a wrong recipe
		return rebuildError{format.Errorf(format.ErrFalseMatch,
			"the segment at offset %d comes out wrong: either recompressing failed, or two different blocks had the same sums", m.offset)}
	}
	return format.Errorf(format.ErrFalseMatch, "two different blocks had the same sums (a false block match)")
}
