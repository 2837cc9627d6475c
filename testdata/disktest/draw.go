package disktest

import (
	"io/fs"
	"maps"
	"path"
	"slices"
	"time"

	"pgregory.net/rapid"
)

// Mutate returns a copy of the tree with some entries moved, replaced or added.
// Their paths are made of the given names.
func (t Tree) Mutate(rt *rapid.T, names []string) Tree {
	t = maps.Clone(t)
	for range rapid.IntRange(0, 12).Draw(rt, "changes") {
		name := path.Join(rapid.SliceOfN(rapid.SampledFrom(names), 1, 3).Draw(rt, "path")...)
		other := rapid.SampledFrom(append(slices.Sorted(maps.Keys(t)), names[0])).Draw(rt, "other")
		entry, exists := t[other]
		switch {
		case exists && rapid.Bool().Draw(rt, "move"):
			delete(t, other)
			t[name] = entry
		case exists && rapid.Bool().Draw(rt, "replace"):
			t[other] = drawEntry(rt)
		default:
			t[name] = drawEntry(rt)
			for dir := path.Dir(name); dir != "."; dir = path.Dir(dir) {
				t[dir] = Entry{Mode: fs.ModeDir | 0o750}
			}
		}
	}
	return t
}

func drawEntry(rt *rapid.T) Entry {
	modes := []fs.FileMode{0o644, 0o755, 0o400, fs.ModeDir | 0o755, fs.ModeDir | 0o555, fs.ModeSymlink}
	entry := Entry{
		Mode:    rapid.SampledFrom(modes).Draw(rt, "mode"),
		ModTime: time.Unix(1e9+rapid.Int64Range(0, 2).Draw(rt, "time"), 123),
	}
	switch entry.Mode.Type() {
	case fs.ModeSymlink:
		entry.Content = []byte(rapid.SampledFrom([]string{"a", "..", "../../outside", "/nowhere"}).Draw(rt, "target"))
	case 0:
		size := rapid.SampledFrom([]int{0, 1, 255, 256, 257, 9000, 1_200_000}).Draw(rt, "size")
		zeros := make([]byte, 8192*rapid.IntRange(0, 1).Draw(rt, "zeros"))
		entry.Content = append(Random(rapid.ByteMax(2).Draw(rt, "seed"), size), zeros...)
	}
	return entry
}
