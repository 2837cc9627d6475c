package pipeline

import (
	"cmp"
	"sync"
)

// Each calls work for all the items, on up to [Threads] cores. Each core takes items that
// follow each other, and stops at an error. The result is the first error in their order.
func Each[Item any](threads int, items []Item, work func(*Item) error) error {
	errs := make([]error, min(Threads(threads), len(items)))
	var workers sync.WaitGroup
	for worker := range errs {
		share := items[worker*len(items)/len(errs) : (worker+1)*len(items)/len(errs)]
		workers.Go(func() {
			for i := 0; i < len(share) && errs[worker] == nil; i++ {
				errs[worker] = work(&share[i])
			}
		})
	}
	workers.Wait()
	return cmp.Or(errs...)
}
