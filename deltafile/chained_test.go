package deltafile_test

import (
	"bytes"
	"errors"
	"flag"
	"fmt"
	"io"
	"slices"
	"testing"

	"rd/deltafile"
	"rd/format"
	"rd/format/segment"
	"rd/sigfile"
	"rd/testdata/disktest"
	"rd/testdata/packtest"
)

func zst(data []byte) []byte  { return packtest.Zstd(data, 2) }
func xzed(data []byte) []byte { return packtest.XZ(data, 0) }

func TestOneLineInsideXZAndZstdCostsLittle(t *testing.T) {
	disktest.SkipIfShort(t)
	tar := func(changed int) []byte { return packtest.Tar(sources(60, 9000, changed)...) }
	inTar := func(content []byte) []byte {
		return packtest.Tar(member{Name: "other", Content: packtest.Prose(99, 100_000)}, member{Name: "inner", Content: content})
	}
	skippable := []byte("\x50\x2a\x4d\x18\x03\x00\x00\x00abc")
	for name, c := range map[string]struct {
		shape   func(tar []byte) []byte
		percent int // of the new version, that the delta may take
	}{
		"zstd":              {zst, 2},
		"after a prefix":    {func(tar []byte) []byte { return slices.Concat(random(1, 50_001), zst(tar)) }, 2},
		"frames":            {func(tar []byte) []byte { return slices.Concat(zst(tar[:99_999]), skippable, zst(tar[99_999:])) }, 2},
		"zstd in gzip":      {func(tar []byte) []byte { return gz(inTar(zst(tar))) }, 2},
		"gzip in zstd":      {func(tar []byte) []byte { return zst(inTar(gz(tar))) }, 2},
		"zstd in zstd":      {func(tar []byte) []byte { return zst(inTar(zst(tar))) }, 2},
		"four deep":         {func(tar []byte) []byte { return gz(zst(inTar(gz(inTar(zst(tar)))))) }, 3},
		"xz":                {xzed, 25},
		"xz blocks":         {func(tar []byte) []byte { return packtest.XZ(tar, 100_000) }, 25},
		"xz files":          {func(tar []byte) []byte { return slices.Concat(xzed(tar[:99_999]), make([]byte, 4), xzed(tar[99_999:])) }, 25},
		"zstd in xz in zip": {func(tar []byte) []byte { return packtest.Zip(2020, member{Name: "xz", Content: xzed(zst(tar))}) }, 3},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			old, newer := c.shape(tar(-1)), c.shape(tar(3))
			for _, tr := range []trip{defaultTrip(t, old, newer), exactTrip(t, old, newer, deltafile.Options{})} {
				if len(tr.delta) > len(newer)*c.percent/100 || tr.stats.Needs.Recompress == 0 || tr.stats.Version != format.ChainedVersion {
					t.Errorf("the delta has %d bytes for %d, needs %+v, and has version %d", len(tr.delta), len(newer), tr.stats.Needs, tr.stats.Version)
				}
			}
		})
	}
}

func TestWhatIsNotRecompressed(t *testing.T) {
	disktest.SkipIfShort(t)
	text := packtest.Prose(1, 3<<20)
	old := zst(text)
	changed := zst(edited(text, 9))
	damaged := changedAt(old, len(old)/3)
	nearlyNew := zst(slices.Concat(packtest.Prose(2, 120_000), text[:10_000]))
	for name, c := range map[string]struct {
		old, newer []byte
		signing    sigfile.Options
		opts       deltafile.Options
		most       int
	}{
		"unchanged":              {old: old, newer: slices.Concat(random(1, 999), old), most: 1500},
		"unchanged and opaque":   {old: old, newer: slices.Concat(random(1, 999), old), opts: deltafile.Options{Opaque: true}, most: 1500},
		"unchanged, version 2":   {old: old, newer: slices.Concat(random(1, 999), old), opts: deltafile.Options{Version: 2}, most: 1500},
		"all new":                {old: zst(random(1, 999)), newer: old},
		"saves too little":       {old: old, newer: nearlyNew},
		"opaque":                 {old: old, newer: changed, opts: deltafile.Options{Opaque: true}},
		"version 2":              {old: old, newer: changed, opts: deltafile.Options{Version: 2}},
		"an older receiver":      {old: old, newer: changed, signing: sigfile.Options{FarVersion: 2}},
		"too little memory":      {old: old, newer: changed, opts: deltafile.Options{Memory: 50 << 20}},
		"repairing the old":      {old: old[len(old)/3:], newer: old, most: len(old)/3 + 5000},
		"invalid from the start": {old: old, newer: changedAt(damaged, 4)},
	} {
		tr := roundTrip(t, c.old, c.newer, c.signing, c.opts)
		most := c.most
		if most == 0 {
			most = len(c.newer) + len(c.newer)/100 + 300
		}
		if tr.stats.Needs.Recompress > 0 || tr.stats.Repacked > 0 || len(tr.delta) > most || (tr.stats.LackedMemory > 0) != (c.opts.Memory > 0) {
			t.Errorf("%s: the delta has %d bytes, repacks %d, and needs %+v", name, len(tr.delta), tr.stats.Repacked, tr.stats.Needs)
		}
	}
}

// The start of the stream is copied, and its middle is new. The receiver needs both to rebuild what follows them.
func TestChainOfManySegments(t *testing.T) {
	disktest.SkipIfShort(t)
	text := packtest.Prose(1, 9<<20)
	novel := random(1, 2<<20)
	old, newer := zst(text), zst(slices.Concat(edited(text[:6<<20], 3<<20), novel, text[6<<20:]))
	tr := roundTrip(t, old, newer, sigfile.Options{}, deltafile.Options{Threads: 3})
	needs := tr.stats.Needs
	if len(newer) < 4*segment.MinSize || len(tr.delta) > len(zst(novel))+100_000 || needs.Recompress > 7<<20 || needs.Scratch != int64(len(text)) {
		t.Errorf("the delta has %d bytes for %d, and needs %+v", len(tr.delta), len(newer), needs)
	}

	_, sig := sign(t, old, sigfile.Options{Threads: 1})
	var again bytes.Buffer
	if _, err := deltafile.Write(t.Context(), &again, sig, inOrder{dribble(newer, 77_777), int64(len(newer))}, &deltafile.Options{Threads: 1}); err != nil {
		t.Fatal(err)
	}
	if !bytes.Equal(again.Bytes(), tr.delta) {
		t.Error("another delta with one thread")
	}

	d := open(t, tr.delta)
	d.Memory = needs.Memory - 1
	var out bytes.Buffer
	_, err := d.Apply(t.Context(), &out, bytes.NewReader(old))
	if short, ok := errors.AsType[*deltafile.MemoryError](err); !ok || short.Needed != needs.Memory || out.Len() > 0 {
		t.Errorf("with too little memory: wrote %d bytes, and %v", out.Len(), err)
	}
	d, _ = deltafile.Open(pipe(tr.delta))
	d.Memory = needs.Memory - 1
	if _, err := d.Apply(t.Context(), io.Discard, bytes.NewReader(old)); !errors.Is(err, format.ErrLimit) {
		t.Errorf("with too little memory, from a pipe: %v", err)
	}
	d = open(t, tr.delta)
	d.Memory, d.Threads = needs.Memory, 4
	if _, err := d.Apply(t.Context(), io.Discard, bytes.NewReader(old)); err != nil {
		t.Errorf("with just enough memory: %v", err)
	}
}

// A sender does not hold back more than some segments, to see whether a recipe will follow.
func TestRecipeAfterALongWait(t *testing.T) {
	disktest.SkipIfShort(t)
	noise, text := random(1, 19<<20), packtest.Prose(1, 1<<20)
	old := zst(slices.Concat(noise, text))
	if tr := defaultTrip(t, old, zst(slices.Concat(noise, edited(text, 9)))); len(tr.delta) > 20_000 {
		t.Errorf("after an unchanged start, the delta has %d bytes", len(tr.delta))
	}
	if tr := defaultTrip(t, zst(text), old); len(tr.delta) > len(noise)+20_000 {
		t.Errorf("after a new start, the delta has %d bytes", len(tr.delta))
	}
}

func TestWrongOldWithChains(t *testing.T) {
	text := packtest.Prose(1, 600_000)
	old := zst(text)
	tr := defaultTrip(t, old, zst(edited(text, 300_000)))
	for at := 0; at < len(old); at += len(old) / 7 {
		d := open(t, tr.delta)
		d.CallerChecksOld = true
		if _, err := d.Apply(t.Context(), io.Discard, bytes.NewReader(changedAt(old, at))); at < len(old)-10 && !errors.Is(err, format.ErrWrongOld) {
			t.Errorf("changed at %d: %v", at, err)
		}
	}
}

func TestVersionAboveTheReceiversIsRefused(t *testing.T) {
	_, sig := sign(t, nil, sigfile.Options{FarVersion: 2})
	_, err := deltafile.Write(t.Context(), io.Discard, sig, bytes.NewReader(nil), &deltafile.Options{Version: 3})
	if !errors.Is(err, format.ErrTooNew) {
		t.Error(err)
	}
}

var (
	nestingSeed  = flag.Uint64("nesting.seed", 0, "the first seed of TestRandomNesting")
	nestingCount = flag.Uint64("nesting.count", 12, "how many seeds it takes")
)

// A nesting draws two versions of data that is compressed in layers, and knows how much of the second is new.
type nesting struct {
	dice  packtest.Dice
	novel int
	// isRough says that there is damage, or a compressor that rd does not imitate.
	isRough bool
}

func (n *nesting) draw(depth, size int) (old, newer []byte) {
	if depth == 0 || n.dice.OneIn(5) {
		return n.leaf(size)
	}
	for range n.dice.Between(1, 3) {
		a, b := n.draw(depth-1, n.dice.Between(size/10, size))
		old, newer = append(old, a...), append(newer, b...)
	}
	wrap := []func([]byte) []byte{gz, zst, zst, func(data []byte) []byte { return packtest.Zstd(data, 1) }}[n.dice.Below(4)]
	if blockSize := n.dice.Pick(0, 70_000); n.dice.OneIn(8) {
		wrap, n.isRough = func(data []byte) []byte { return packtest.XZ(data, blockSize) }, true
	}
	old, newer = wrap(old), wrap(newer)
	switch n.dice.Below(30) {
	case 0:
		old, n.isRough = changedAt(old, n.dice.Below(len(old))), true
	case 1:
		newer, n.isRough = changedAt(newer, n.dice.Below(len(newer))), true
	case 2:
		newer, n.isRough = newer[:n.dice.Below(len(newer))], true
	}
	return old, newer
}

func (n *nesting) leaf(size int) (old, newer []byte) {
	text := func(size int) []byte {
		if n.dice.OneIn(6) {
			return n.dice.Noise(size, n.dice.Pick(1, 256))
		}
		return packtest.Prose(uint64(n.dice.Word()), size)
	}
	old = text(size + 1)
	if n.dice.OneIn(3) {
		return old, old
	}
	at, added := n.dice.Below(len(old)), text(n.dice.Pick(10, 10, size/4))
	n.novel += len(added)
	return old, slices.Concat(old[:at], added, old[at:])
}

func TestRandomNesting(t *testing.T) {
	count := *nestingCount
	if testing.Short() {
		count = 2
	}
	for seed := range count {
		seed += *nestingSeed
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			n := &nesting{dice: packtest.NewDice(seed)}
			old, newer := n.draw(n.dice.Between(1, 4), n.dice.Pick(20_000, 500_000, 3_000_000))
			opts := deltafile.Options{Threads: n.dice.Between(1, 4)}
			var tr trip
			if n.dice.OneIn(2) {
				tr = exactTrip(t, old, newer, opts)
			} else {
				tr = roundTrip(t, old, newer, sigfile.Options{}, opts)
			}
			most := n.novel + len(newer)/8 + 4000
			if n.isRough {
				most = len(newer) + len(newer)/20 + 1000
			}
			if len(tr.delta) > most {
				t.Errorf("the delta has %d bytes for %d, of which %d are new", len(tr.delta), len(newer), n.novel)
			}
		})
	}
}
