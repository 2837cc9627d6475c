package deltafile_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"testing"

	"rd/deltafile"
	"rd/sigfile"
	"rd/testdata/packtest"
)

func TestOneLineCostsLittleWhereverItsStreamLies(t *testing.T) {
	text := func(isEdited bool) []byte {
		if isEdited {
			return edited(packtest.Prose(1, 400_000), 1000)
		}
		return packtest.Prose(1, 400_000)
	}
	inBlocks := func(data []byte) (disk []byte) {
		for block := range slices.Chunk(data, 64<<10) {
			disk = slices.Concat(disk, []byte("a grain's header"), packtest.Zlib(block, 6))
		}
		return disk
	}
	script := member{Name: "start.sh", Content: []byte("#!/bin/sh\n")}
	for name, shape := range map[string]func(content []byte) []byte{
		"across two segments":     func(c []byte) []byte { return slices.Concat(make([]byte, 1<<20-1), gz(c), random(1, 5000)) },
		"zlib in a program":       func(c []byte) []byte { return slices.Concat(random(1, 1<<20-1), packtest.Zlib(c, 9), random(2, 5000)) },
		"blocks of a file system": inBlocks,
		"a gzip in such blocks":   func(c []byte) []byte { return inBlocks(slices.Concat(packtest.Prose(2, 50_000), gz(c))) },
		"after a script, in a tar": func(c []byte) []byte {
			return packtest.Tar(member{Name: "layer.tar", Content: packtest.Tar(script, member{Name: "a.gz", Content: gz(c)})})
		},
	} {
		tr := defaultTrip(t, shape(text(false)), shape(text(true)))
		if len(tr.delta) > 4000 || tr.stats.Repacked == 0 {
			t.Errorf("%s: the delta has %d bytes, and repacks %d", name, len(tr.delta), tr.stats.Repacked)
		}
	}
}

func repetitiveLog(lines int) (log []byte) {
	for i := range lines {
		log = fmt.Appendf(log, "%d service is healthy, nothing to report, all checks passed\n", i/50)
	}
	return log
}

func TestLookingInsidePaysForItsSums(t *testing.T) {
	log, text := repetitiveLog(100_000), packtest.Prose(1, 400_000)
	old := gz(log)
	tr := defaultTrip(t, old, gz(edited(log, 1000)))
	if sig, _ := sign(t, old, sigfile.Options{}); len(sig) > len(old)/10 || len(tr.delta) > len(old) {
		t.Errorf("a signature of %d bytes and a delta of %d, for %d", len(sig), len(tr.delta), len(old))
	}

	// What follows such content in its stream is still signed, however many members have been passed over.
	var members []member
	for i := range 3000 {
		members = append(members, member{Name: fmt.Sprint("log", i), Content: log[:600]})
	}
	tarWith := func(last []byte) []byte {
		return gz(packtest.Tar(append(members, member{Name: "text", Content: last})...))
	}
	old = tarWith(text)
	tr = defaultTrip(t, old, tarWith(changedAt(text, 200_000)))
	if sig, _ := sign(t, old, sigfile.Options{}); len(sig) > len(old)/5 || len(tr.delta) > 2500 {
		t.Errorf("in a tar: a signature of %d bytes and a delta of %d, for %d", len(sig), len(tr.delta), len(old))
	}

	// Zeros have no sums, so they do not count.
	sparse := func(content []byte) (disk []byte) {
		for page := range slices.Chunk(content, 1024) {
			disk = slices.Concat(disk, page, make([]byte, 15<<10))
		}
		return gz(disk)
	}
	if tr = defaultTrip(t, sparse(text[:100<<10]), sparse(changedAt(text[:100<<10], 5))); len(tr.delta) > 2500 {
		t.Errorf("among zeros: a delta of %d bytes", len(tr.delta))
	}
}

func TestReasonNamesTheFormatAndTheFile(t *testing.T) {
	var numbers []byte
	for i := range 20_000 {
		numbers = binary.LittleEndian.AppendUint64(numbers, math.Float64bits(math.Sin(float64(i))))
	}
	noise := random(1, 160_000)
	xzHeader := xzed(nil)[:12]
	for format, content := range map[string][]byte{
		"xz":                   slices.Concat([]byte("!<arch>\n"), packtest.Prose(1, 3000), xzHeader, noise),
		"zstd":                 slices.Concat(make([]byte, 1<<20), []byte("\x28\xb5\x2f\xfd"), noise),
		"JPEG":                 slices.Concat([]byte("\xff\xd8\xff"), noise),
		"gzip":                 gz(packtest.Prose(3, 300_000)),
		deltafile.Unrecognized: slices.Concat(xzHeader, packtest.Prose(4, 1000), noise),
		"":                     slices.Concat(xzHeader, numbers),
	} {
		files := []file{{"a", packtest.Prose(2, 9000)}, {"b/the cause", content}, {"c", random(2, 9000)}}
		var members []member
		for _, f := range files {
			members = append(members, member{Name: f.name, Content: f.content})
		}
		inFolder := folderTrip(t, files[:1], []file{files[0], {"b", content}, files[2]})
		inTar := defaultTrip(t, packtest.Tar(members[0]), packtest.Tar(members...))
		alone := defaultTrip(t, bytes.Repeat([]byte("old"), 500), content)
		for name, tr := range map[string]trip{"b": inFolder, "b/the cause": inTar, "": alone} {
			r := tr.stats.Reason
			if r.Format != format || r.File != name || r.IsOpened != slices.Contains([]string{"gzip", "xz", "zstd"}, format) || r.Bytes < tr.stats.Literal*8/10 {
				t.Errorf("%q in %q: %+v, of %d literals", format, name, r, tr.stats.Literal)
			}
		}
	}
}
