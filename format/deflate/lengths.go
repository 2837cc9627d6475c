package deflate

import (
	"cmp"
	"slices"
)

// Packers agree that common symbols get short codes, and differ in how they break
// ties and keep to the limit. These are two ways to set lengths from counts.

// A treeNode is a symbol, or two nodes joined.
type treeNode struct {
	parent int
	length int
}

// A heapEntry is the number of a node, below its height and its count.
type heapEntry uint64

const nodeBits, heightBits = 16, 16

func newHeapEntry(count, height, node int) heapEntry {
	return (heapEntry(count)<<heightBits|heapEntry(height))<<nodeBits | heapEntry(node)
}

func (e heapEntry) count() int  { return int(e >> nodeBits >> heightBits) }
func (e heapEntry) height() int { return int(e >> nodeBits % (1 << heightBits)) }
func (e heapEntry) node() int   { return int(e % (1 << nodeBits)) }

// precedes reports whether e may stand above another entry in the heap.
func (e heapEntry) precedes(other heapEntry) bool { return e>>nodeBits <= other>>nodeBits }

// A tree grows by joining its two rarest nodes. The symbols are its first nodes.
type tree struct {
	nodes  []treeNode
	heap   []heapEntry // from index 1
	joined []int       // the nodes in the order in which they got a parent
}

// zlibLengths sets the lengths that zlib would.
func zlibLengths(lengths []uint8, counts []int, limit int) {
	t := newTree(counts)
	for len(t.heap) > 2 {
		t.joinRarest()
	}
	var perLength [maxCodeLength + 1]int
	tooLong := 0
	for _, n := range slices.Backward(t.joined) {
		node := &t.nodes[n]
		node.length = t.nodes[node.parent].length + 1
		if node.length > limit {
			node.length = limit
			tooLong++
		}
		if n < len(counts) {
			lengths[n] = uint8(node.length)
			perLength[node.length]++
		}
	}
	if tooLong > 0 {
		symbols := slices.DeleteFunc(t.joined, func(n int) bool { return n >= len(counts) })
		makeRoom(perLength[:limit+1], tooLong)
		dealLengths(lengths, symbols, perLength[:])
	}
}

func newTree(counts []int) *tree {
	t := &tree{nodes: make([]treeNode, len(counts), 2*len(counts)), heap: make([]heapEntry, 1, len(counts)+1), joined: make([]int, 0, 2*len(counts))}
	last := -1
	for symbol, count := range counts {
		if count > 0 {
			t.heap = append(t.heap, newHeapEntry(count, 0, symbol))
			last = symbol
		}
	}
	for len(t.heap) < 3 { // a code needs two symbols
		spare := 0
		if last < 2 {
			last++
			spare = last
		}
		t.heap = append(t.heap, newHeapEntry(1, 0, spare))
	}
	for i := (len(t.heap) - 1) / 2; i >= 1; i-- {
		t.sink(i)
	}
	return t
}

func (t *tree) sink(i int) {
	heap, sinking := t.heap, t.heap[i]
	for child := 2 * i; child < len(heap); child = 2 * i {
		if child+1 < len(heap) && heap[child+1].precedes(heap[child]) {
			child++
		}
		if sinking.precedes(heap[child]) {
			break
		}
		heap[i] = heap[child]
		i = child
	}
	heap[i] = sinking
}

func (t *tree) joinRarest() {
	first := t.heap[1]
	t.heap[1] = t.heap[len(t.heap)-1]
	t.heap = t.heap[:len(t.heap)-1]
	t.sink(1)
	second := t.heap[1]

	parent := len(t.nodes)
	t.nodes[first.node()].parent = parent
	t.nodes[second.node()].parent = parent
	t.nodes = append(t.nodes, treeNode{})
	t.heap[1] = newHeapEntry(first.count()+second.count(), max(first.height(), second.height())+1, parent)
	t.joined = append(t.joined, first.node(), second.node())
	t.sink(1)
}

// makeRoom lengthens a shorter code for each two nodes that were cut to the greatest length.
func makeRoom(perLength []int, tooLong int) {
	limit := len(perLength) - 1
	for ; tooLong > 0; tooLong -= 2 {
		length := limit - 1
		for length > 1 && perLength[length] == 0 {
			length--
		}
		perLength[length]--
		perLength[length+1] += 2
		perLength[limit]--
	}
}

// dealLengths gives out the lengths, longest first, to symbols that are sorted rarest first.
func dealLengths(lengths []uint8, symbols, perLength []int) {
	length := len(perLength) - 1
	for _, symbol := range symbols {
		for length > 1 && perLength[length] <= 0 {
			length--
		}
		lengths[symbol] = uint8(length)
		perLength[length]--
	}
}

// An item of package-merge is a symbol, or a package of two items of the row before.
type item struct {
	count    int
	isSymbol bool
}

// goLengths sets the lengths that Go would: the best ones, found by package-merge.
func goLengths(lengths []uint8, counts []int, limit int) {
	var symbols []int
	for symbol, count := range counts {
		if count > 0 {
			symbols = append(symbols, symbol)
			lengths[symbol] = 1
		}
	}
	if len(symbols) == 0 {
		lengths[0] = 1
	}
	if len(symbols) <= 2 {
		return
	}
	slices.SortStableFunc(symbols, func(a, b int) int { return cmp.Compare(counts[a], counts[b]) })
	rows := make([][]item, limit+1)
	for i := 1; i <= limit; i++ {
		rows[i] = nextRow(rows[i-1], symbols, counts)
	}
	// A symbol's length is the number of rows in which it is among the items used.
	clear(lengths)
	used := 2*len(symbols) - 2
	for _, row := range slices.Backward(rows[1:]) {
		usedSymbols := 0
		for _, it := range row[:used] {
			if it.isSymbol {
				lengths[symbols[usedSymbols]]++
				usedSymbols++
			}
		}
		used = 2 * (used - usedSymbols)
	}
}

// nextRow merges the symbols with the packages of a row. Of two that tie, the package comes first.
func nextRow(row []item, symbols, counts []int) []item {
	next := make([]item, 0, len(symbols)+len(row)/2)
	for len(symbols) > 0 || len(row) >= 2 {
		if len(row) < 2 || len(symbols) > 0 && counts[symbols[0]] < row[0].count+row[1].count {
			next = append(next, item{count: counts[symbols[0]], isSymbol: true})
			symbols = symbols[1:]
		} else {
			next = append(next, item{count: row[0].count + row[1].count})
			row = row[2:]
		}
	}
	return next
}
