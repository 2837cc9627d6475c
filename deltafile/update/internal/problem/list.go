package problem

import "errors"

// An ObstacleError lists several things that stand in the way of an update.
type ObstacleError struct{ Obstacles []error }

func (e *ObstacleError) Error() string   { return errors.Join(e.Obstacles...).Error() }
func (e *ObstacleError) Unwrap() []error { return e.Obstacles }

// Split returns the errors that err lists, or else err alone, or none if it is nil.
func Split(err error) []error {
	switch err := err.(type) {
	case nil:
		return nil
	case *ObstacleError:
		return err.Obstacles
	}
	return []error{err}
}

// Join returns errors as one, so that all can be reported at once. It leaves out
// those that are nil or say the same as an earlier one.
func Join(errs ...error) error {
	var list []error
	seen := map[string]bool{}
	for _, err := range errs {
		for _, single := range Split(err) {
			if !seen[single.Error()] {
				seen[single.Error()] = true
				list = append(list, single)
			}
		}
	}
	switch len(list) {
	case 0:
		return nil
	case 1:
		return list[0]
	}
	return &ObstacleError{Obstacles: list}
}
