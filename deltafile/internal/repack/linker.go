package repack

import (
	"context"
	"slices"

	"rd/deltafile/internal/lanes"
	"rd/format/container"
	"rd/format/stream"
)

// A linker takes the segments in order once they have been described. It gives their links to the
// chains, and passes each segment on when its recipes have been made. Its last call is of [linker.wait].
type linker struct {
	opts         *Options
	lanes        *lanes.Set[stream.Analyzer]
	chains       [container.MaxDepth]chain
	held         []*linkedJob // the first has a link that is pending
	queue        *lanes.Queue
	settler      settler
	lackedMemory int64 // the most of any link
}

// A linkedJob is a job that has left its stage.
type linkedJob struct {
	job
	own   []*link
	tasks []*lanes.Task
	size  int64 // of all that it holds
	reach int
}

func newLinker(ctx context.Context, opts *Options) *linker {
	k := &linker{opts: opts, queue: lanes.NewQueue(ctx, opts.limits())}
	k.lanes = lanes.NewSet(k.queue, stream.Format.NewAnalyzer)
	for depth := range k.chains {
		k.chains[depth] = chain{opts: opts, lanes: k.lanes, depth: depth}
	}
	return k
}

// isIdle reports whether every segment so far has been passed on.
func (k *linker) isIdle() bool { return len(k.held) == 0 && k.queue.IsEmpty() }

// add may take j's buffers, and leave it empty.
func (k *linker) add(j *job) error {
	linked := k.link(j)
	if k.isIdle() && len(j.links) == 0 && len(linked.tasks) == 0 {
		return k.opts.Emit(&j.seg, j.ops)
	}
	linked.job, *j = *j, job{}
	k.held = append(k.held, linked)
	return k.release()
}

func (k *linker) link(j *job) *linkedJob {
	now := j.seg.Offset
	linked := &linkedJob{size: int64(j.seg.Size)}
	for _, p := range j.found.chained {
		k.chains[p.Depth].waiting = append(k.chains[p.Depth].waiting, p)
	}
	j.links.each(j.ops, 0, func(l *link, depth int) {
		if !l.isBorrowed {
			k.chains[depth].add(l, now)
			linked.own = append(linked.own, l)
			linked.size += int64(len(l.packed) + len(l.plain))
		}
	})
	for depth := range k.chains {
		c := &k.chains[depth]
		c.skipUntil(j.found.settled[depth], now)
		c.stopWaiting(now)
		linked.tasks = append(linked.tasks, c.tasks...)
		c.tasks = nil
		if c.current != nil {
			linked.reach = max(linked.reach, c.current.reach)
		}
	}
	j.found = findings{}
	return linked
}

// release queues the segments that no longer have to be held.
func (k *linker) release() error {
	isPending := func(l *link) bool { return l.fate == pending }
	for len(k.held) > 0 && !slices.ContainsFunc(k.held[0].own, isPending) {
		j := k.held[0]
		k.held[0] = nil
		k.held = k.held[1:]
		if err := k.queue.Add(j.size, j.reach, func() error { return k.finish(j) }); err != nil {
			return err
		}
	}
	return nil
}

func (k *linker) finish(j *linkedJob) error {
	for _, task := range j.tasks {
		if err := task.Wait(); err != nil {
			return err
		}
	}
	for _, l := range j.own {
		k.lackedMemory = max(k.lackedMemory, l.lackedMemory)
	}
	return k.opts.Emit(&j.seg, k.settler.settle(j.ops, j.links, 0))
}

// wait is like [Stage.Wait].
func (k *linker) wait(err error) error {
	if err == nil {
		for depth := range k.chains {
			k.chains[depth].end()
		}
		err = k.release()
	}
	return k.lanes.Wait(err)
}
