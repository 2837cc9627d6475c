package deltafile_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"testing"

	"rd/deltafile"
	"rd/format"
	"rd/format/codec"
	"rd/sigfile"
	"rd/testdata/packtest"
)

func exactFolderTrip(t fataler, old, newer []file, opts deltafile.Options) trip {
	t.Helper()
	oldListing, oldStream := makeFolder(old)
	newListing, newStream := makeFolder(newer)
	opts.Folder = newListing
	opts.Old = bytes.NewReader(oldStream)
	return roundTrip(t, oldStream, newStream, sigfile.Options{SumSize: 8, Folder: oldListing}, opts)
}

// neededFiles returns the unchanged files without which a delta does not apply. It finds them by
// trying, and checks that ReadFiles says the same.
func neededFiles(t *testing.T, old []file, tr trip) (needed []string) {
	t.Helper()
	inspected := open(t, tr.delta)
	if _, err := inspected.Inspect(t.Context()); err != nil {
		t.Fatal(err)
	}
	changed := inspected.ChangedFiles()
	end := 0
	for _, f := range old {
		end += len(f.content)
		if changed[f.name] {
			continue
		}
		edited := slices.Clone(tr.old)
		clear(edited[end-len(f.content) : end])
		d := open(t, tr.delta)
		err := d.ApplyChanges(t.Context(), io.Discard, bytes.NewReader(edited))
		if errors.Is(err, format.ErrWrongOld) {
			needed = append(needed, f.name)
		} else if err != nil {
			t.Fatal(err)
		}
		if !maps.Equal(d.ReadFiles(), inspected.ReadFiles()) || d.ReadFiles()[f.name] != (err != nil) {
			t.Errorf("without %s: error %v, and it reads %v; inspected, it reads %v", f.name, err, d.ReadFiles(), inspected.ReadFiles())
		}
	}
	return needed
}

func TestExactDependencies(t *testing.T) {
	conf, small, other := random(1, 20_000), random(2, 300), random(3, 20_000)
	text := packtest.Prose(1, 100_000)
	quotes := func(count, size, step int) (data []byte) {
		for i := range count {
			data = slices.Concat(data, conf[i*step:][:size], random(byte(i+10), 8))
		}
		return data
	}
	old := []file{{"conf", conf}, {"other", other}, {"small", small}, {"text", text}, {"zipped", gz(other)}}
	tests := map[string]struct {
		added  []byte
		needed []string
		most   int
	}{
		"a scrap":            {quotes(1, 200, 0), nil, 700},
		"one scrap often":    {quotes(50, 200, 0), nil, 1400},
		"many scraps":        {quotes(50, 200, 300), []string{"conf"}, 1100},
		"a whole file":       {conf, []string{"conf"}, 450},
		"a whole small file": {small, []string{"small"}, 450},
		"a large part":       {conf[5000:9000], []string{"conf"}, 450},
		"past a file's end":  {slices.Concat(conf[15_000:], other[:100]), []string{"conf"}, 550},
		"a scrap in a piece": {gz(slices.Concat(text[:50_000], conf[:200], text[50_000:])), []string{"text"}, 1000},
	}
	for name, test := range tests {
		t.Run(name, func(t *testing.T) {
			// The last file repeats the one before.
			newer := append(slices.Clone(old), file{"zz1", test.added}, file{"zz2", test.added})
			tr := exactFolderTrip(t, old, newer, deltafile.Options{})
			if needed := neededFiles(t, old, tr); !slices.Equal(needed, test.needed) || len(tr.delta) > test.most {
				t.Errorf("needs %v in %d bytes, want %v in at most %d", needed, len(tr.delta), test.needed, test.most)
			}
		})
	}
}

func TestExactLeavesScrapsInUnchangedStreams(t *testing.T) {
	text := packtest.Prose(1, 100_000)
	old := []file{{"a.gz", gz(text)}}
	tr := exactFolderTrip(t, old, append(old, file{"b", text[5000:5500]}), deltafile.Options{})
	if needed := neededFiles(t, old, tr); needed != nil {
		t.Errorf("needs %v", needed)
	}
	tr = exactFolderTrip(t, old, append(old, file{"b", text[5000:50_000]}), deltafile.Options{})
	if needed := neededFiles(t, old, tr); len(needed) != 1 || len(tr.delta) > 450 {
		t.Errorf("a large part needs %v in %d bytes", needed, len(tr.delta))
	}
}

// The update conflicts with an edit of such a file in any case.
func TestExactTakesScrapsFromChangedFiles(t *testing.T) {
	source := random(1, 20_000)
	newer := []file{{"a", changedAt(source, 10_000)}, {"b", source[3000:4000]}}
	if tr := exactFolderTrip(t, []file{{"a", source}}, newer, deltafile.Options{}); tr.stats.Literal > 10 {
		t.Errorf("carries %d bytes", tr.stats.Literal)
	}
}

func TestDictionaryDependencies(t *testing.T) {
	// The new file resembles only one of its neighbours, in runs too short to copy.
	before, after := prose(1, 3000), random(2, 3000)
	added := everyNth(before[2000:], 20)
	for _, count := range []int{0, 300} { // enough that a part's number takes two bytes
		old := []file{{"a", before}}
		for i := range count {
			old = append(old, file{fmt.Sprintf("c%03d", i), random(4, 3000)[i*10:][:10]})
		}
		old = append(old, file{"d", after})
		newer := slices.Insert(slices.Clone(old), 1, file{"b", added})
		oldListing, oldStream := makeFolder(old)
		newListing, newStream := makeFolder(newer)
		best := deltafile.Options{Compress: codec.Best, Folder: newListing}
		signed := roundTrip(t, oldStream, newStream, sigfile.Options{Folder: oldListing}, best)
		if needed := neededFiles(t, old, signed); !slices.Equal(needed, []string{"a"}) {
			t.Errorf("the signature's delta needs %v, want only a", needed)
		}
		if needed := neededFiles(t, old, exactFolderTrip(t, old, newer, best)); needed != nil {
			t.Errorf("the exact delta needs %v", needed)
		}
	}
}

// One mend could make all three files, and would learn from the one in the middle how addresses move.
func TestExactKeepsUnchangedFilesOutOfCode(t *testing.T) {
	calls := func(start, target int) (code []byte) {
		for i := range 20 {
			code = append(append(code, random(byte(i), 40)...), 0xe8)
			code = binary.LittleEndian.AppendUint32(code, uint32(target-start-len(code)))
		}
		return code
	}
	const size, target, moved = 900, 1 << 20, 1<<20 + 64
	old := []file{{"a", calls(0, target)}, {"b", calls(size, target)}, {"c", calls(2*size, target)}}
	newer := []file{{"a", calls(0, moved)}, old[1], {"c", calls(2*size, moved)}}
	if needed := neededFiles(t, old, exactFolderTrip(t, old, newer, deltafile.Options{})); needed != nil {
		t.Errorf("needs %v", needed)
	}
}

func TestExactDependenciesWithAnyThreads(t *testing.T) {
	var old, newer []file
	for i := range 40 {
		content := random(byte(i), 100_000)
		old = append(old, file{fmt.Sprintf("f%02d", i), content})
		newer = append(newer, old[i], file{old[i].name + "+", old[i/2].content[i*1000:][:i*50+1]})
	}
	one := exactFolderTrip(t, old, newer, deltafile.Options{Threads: 1})
	if many := exactFolderTrip(t, old, newer, deltafile.Options{Threads: 5}); !bytes.Equal(one.delta, many.delta) {
		t.Error("the deltas differ")
	}
}
