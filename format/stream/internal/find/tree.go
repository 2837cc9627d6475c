package find

// A tree keeps the places with one hash in a binary tree, sorted by their bytes, with the latest at the top.
// Adding a place is the same walk as searching it. So every place is searched, in batches, and
// the next batch can be made on another core while this one is used.
type tree struct {
	builder    treeBuilder // belongs to the other core while a batch is pending
	isParallel bool
	offset     int64 // of the stretch's data
	end        int   // of the places that it has

	kept    []*batch // in order
	current *batch
	made    int         // where the last of the kept batches ends
	pending chan *batch // nil unless a batch is being made
	spare   []*batch
}

// A batch has the matches at consecutive places.
type batch struct {
	first   int
	starts  []int32 // of each place's matches, and then where the last ones end
	matches []Match
}

func (b *batch) end() int { return b.first + len(b.starts) - 1 }

func (t *tree) Begin(s Stretch) {
	t.builder.begin(s)
	for _, b := range t.kept {
		b.first = int(max(t.offset+int64(b.first)-s.Offset, -2*batchSize))
	}
	t.offset = s.Offset
	t.made = t.builder.next
	t.end = s.End
}

func (t *tree) Matches(at int) []Match {
	b := t.current
	if at < b.first || at >= b.end() {
		if b = t.batchAt(at); b == nil {
			return nil
		}
		t.current = b
	}
	return b.matches[b.starts[at-b.first]:b.starts[at-b.first+1]]
}

func (t *tree) End() { t.batchAt(t.end - 1) }

// batchAt returns nil for a place past the end.
func (t *tree) batchAt(at int) *batch {
	for t.made <= min(at, t.end-1) {
		t.takeNext(at)
	}
	for _, b := range t.kept {
		if b.first <= at && at < b.end() {
			return b
		}
	}
	return nil
}

// takeNext keeps one more batch, in place of those that are far before a place.
func (t *tree) takeNext(at int) {
	t.current = &batch{}
	for len(t.kept) > 0 && t.kept[0].end() < at-MostBack {
		t.spare = append(t.spare, t.kept[0])
		t.kept = t.kept[1:]
	}
	var b *batch
	if t.pending != nil {
		b = <-t.pending
		t.pending = nil
	} else {
		b = t.builder.fill(t.spareBatch(), t.end)
	}
	t.kept = append(t.kept, b)
	t.made = b.end()
	if t.isParallel && t.made < t.end {
		next, pending := t.spareBatch(), make(chan *batch, 1)
		t.pending = pending
		go func() { pending <- t.builder.fill(next, t.end) }()
	}
}

func (t *tree) spareBatch() *batch {
	last := len(t.spare) - 1
	if last < 0 {
		return &batch{}
	}
	b := t.spare[last]
	t.spare = t.spare[:last]
	return b
}
