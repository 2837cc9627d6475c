package parity

import (
	"fmt"

	"rd/format"
)

// A DamageError is the [format.ErrDamaged] of a group that cannot be repaired.
type DamageError struct {
	// Bad lists, in order, the stretches that fail their checksums. It is not empty.
	Bad []Stretch
	// Shapeless says that no beacon is left, so the damage may go on past Bad.
	Shapeless bool
}

func (e *DamageError) Error() string {
	if e.Shapeless {
		return fmt.Sprintf("damaged past repair from byte %d on", e.Bad[0].Start)
	}
	return fmt.Sprintf("damaged past repair between bytes %d and %d", e.Bad[0].Start, e.Bad[len(e.Bad)-1].End)
}

// Unwrap returns [format.ErrDamaged].
func (e *DamageError) Unwrap() error { return format.ErrDamaged }

// pastRepair returns the error for some bad cells, which are in order.
func (g group) pastRepair(badCells []int) error {
	var bad []Stretch
	for i, cell := range badCells {
		if i == 0 || cell != badCells[i-1]+1 {
			bad = append(bad, Stretch{Start: g.startOf(cell)})
		}
		bad[len(bad)-1].End = g.endOf(cell)
	}
	return &DamageError{Bad: bad}
}

// checkCut returns an error if a file that ends at the given offset has lost too
// much of the group: all its parity, and more.
func (g group) checkCut(end int64) error {
	if end < g.startOf(g.dataCells()-1) {
		return format.Errorf(format.ErrDamaged, "damaged past repair: it is cut short at byte %d", end)
	}
	return nil
}
