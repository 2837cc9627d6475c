package pipeline

import (
	"errors"
	"slices"
	"testing"
)

func TestEachTakesEveryItemOnce(t *testing.T) {
	for _, threads := range []int{0, 1, 3, 20} {
		for _, count := range []int{0, 1, 10} {
			visits := make([]int, count)
			err := Each(threads, visits, func(n *int) error {
				*n++
				return nil
			})
			if err != nil || !slices.Equal(visits, slices.Repeat([]int{1}, count)) {
				t.Errorf("%d threads: visits %v, error %v", threads, visits, err)
			}
		}
	}
}

func TestEachReturnsTheFirstError(t *testing.T) {
	first := errors.New("first")
	outcomes := []error{nil, nil, nil, first, nil, errors.New("later"), nil}
	for threads := range len(outcomes) {
		if err := Each(threads, outcomes, func(err *error) error { return *err }); err != first {
			t.Errorf("%d threads: %v", threads, err)
		}
	}
}
