package update

import (
	"errors"
	"slices"
)

// An ObstacleError lists several things that stand in the way of an update.
type ObstacleError struct{ Obstacles []error }

func (e *ObstacleError) Error() string   { return errors.Join(e.Obstacles...).Error() }
func (e *ObstacleError) Unwrap() []error { return e.Obstacles }

// obstacles collects errors, so that all can be reported at once.
type obstacles []error

// add adds err, which may be nil or list several.
func (o *obstacles) add(err error) {
	switch err := err.(type) {
	case nil:
	case *ObstacleError:
		*o = append(*o, err.Obstacles...)
	default:
		*o = append(*o, err)
	}
}

func (o obstacles) withoutRepeats() obstacles {
	seen := map[string]bool{}
	return slices.DeleteFunc(o, func(err error) bool {
		isRepeat := seen[err.Error()]
		seen[err.Error()] = true
		return isRepeat
	})
}

func (o obstacles) asError() error {
	switch len(o) {
	case 0:
		return nil
	case 1:
		return o[0]
	}
	return &ObstacleError{Obstacles: o}
}
