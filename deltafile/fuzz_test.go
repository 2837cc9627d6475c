package deltafile_test

import (
	"archive/tar"
	"bytes"
	"encoding/binary"
	"errors"
	"slices"
	"strings"
	"testing"

	"rd/deltafile"
	"rd/format"
	"rd/format/codec"
	"rd/format/sums"
	"rd/format/tree"
	"rd/sigfile"
	"rd/testdata/packtest"
)

// resealed returns file with every frame's checksums made right, so that
// fuzzing gets past them to the fields.
func resealed(file []byte) []byte {
	const headSize, checksumSize = 5, 4
	if _, f, err := format.Identify(file); err != nil || f != format.RD {
		return file
	}
	file = slices.Clone(file)
	sum := format.Checksum(0, file[:format.PreambleSize])
	rest := file[format.PreambleSize:]
	seal := func(size int) {
		sum = format.Checksum(sum, rest[:size])
		binary.LittleEndian.PutUint32(rest[size:], sum)
		rest = rest[size+checksumSize:]
	}
	for len(rest) >= headSize+checksumSize {
		payloadSize := int64(binary.LittleEndian.Uint32(rest[1:]))
		seal(headSize)
		if payloadSize+checksumSize > int64(len(rest)) {
			break
		}
		seal(int(payloadSize))
	}
	return file
}

// checkKind fails the test for an error that bad input should never cause.
func checkKind(t *testing.T, err error) {
	t.Helper()
	if err == nil || errors.Is(err, errEnough) {
		return
	}
	if kindOf(err) == "" {
		t.Fatalf("an error of no kind: %v", err)
	}
	if _, ok := errors.AsType[*deltafile.WrongOldError](err); ok != errors.Is(err, format.ErrWrongOld) {
		t.Fatalf("an ErrWrongOld without its fields: %v", err)
	}
}

func fuzzTrips(t fataler) []trip {
	small := smallTrips(t)
	old, newer := smallPair()
	folder := small["folder"]
	folderSig := sigfile.Options{Folder: folder.stats.Old.Folder}
	plainFolder := deltafile.Options{Folder: folder.stats.New.Folder, Compress: codec.None}
	withZeros := slices.Concat(old[:900], make([]byte, 2<<20), old)
	rdiffSig := sigfile.Options{Format: format.Rdiff, SumSize: 4}
	archive := makeTar(t, tar.FormatGNU, 1, someFiles(3))
	text := prose(1, 3000)
	nested := func(text []byte) []byte { return gz(packtest.Zip(2020, member{Name: "text", Content: text})) }
	exact := func(arch packtest.Arch, method codec.Method) trip {
		return exactTrip(t, packtest.Program(arch, 6, 0), packtest.Program(arch, 6, 2), deltafile.Options{Compress: method})
	}
	repeating, repeated := makeFolder(copies(text[:100], text[:200], text[:100]))
	repeating.Nodes = []tree.Entry{{Path: "pipe", Node: tree.Node{Type: tree.FIFO}}}
	remembering := &tree.Listing{Nodes: repeating.Nodes}
	remembering.History = []tree.Update{{Scheme: folder.stats.Scheme, Witnesses: repeating.Entries}}
	extra := &tree.Extra{Attributes: []tree.Attribute{{Name: "user.a", Value: text[:9]}}}
	owned := &tree.Archive{
		Extras:     map[string]*tree.Extra{".": extra, "new0000": {}, "new0001": extra, "pipe": {User: 7}},
		FirstNames: map[string]string{"new0002": "new0000"},
	}
	return []trip{
		small["file"],
		folder,
		small["best"],
		small["xz"],
		prepare(t, folder.old, folder.newer, folderSig, plainFolder),
		prepare(t, old, withZeros, sigfile.Options{}, deltafile.Options{Compress: codec.None}),
		prepare(t, old, newer, rdiffSig, deltafile.Options{}),
		prepare(t, old, newer, rdiffSig, deltafile.Options{Format: format.RD}),
		exact(packtest.X86, codec.None),
		exact(packtest.ARM64, codec.None),
		exact(packtest.X86, codec.Best),
		prepare(t, nil, repeated, sigfile.Options{Folder: &tree.Listing{}}, deltafile.Options{Folder: repeating, Compress: codec.None}),
		prepare(t, nil, repeated, sigfile.Options{Folder: remembering}, deltafile.Options{Folder: repeating, Archive: owned, Compress: codec.None}),
		prepare(t, zst(gz(zst(text))), zst(gz(zst(edited(text, 9)))), sigfile.Options{}, deltafile.Options{Compress: codec.None}),
		exactTrip(t, xzed(text), xzed(edited(text, 9)), deltafile.Options{Compress: codec.None}),
		prepare(t, nested(text), nested(edited(text, 9)), sigfile.Options{}, deltafile.Options{Compress: codec.None}),
		prepare(t, archive, archive[512:], sigfile.Options{}, deltafile.Options{}),
	}
}

// Any signature that is accepted must serve for a well-formed delta.
func FuzzSignature(f *testing.F) {
	trips := fuzzTrips(f)
	for _, tr := range trips {
		f.Add(tr.sig)
	}
	folder := trips[1]
	packed := trips[len(trips)-2]
	archive := trips[len(trips)-1]
	f.Fuzz(func(t *testing.T, file []byte) {
		sig, err := sigfile.Read(t.Context(), bytes.NewReader(resealed(file)))
		if err != nil {
			checkKind(t, err)
			return
		}
		newer := folder.newer
		opts := deltafile.Options{Threads: 1, Compress: codec.None}
		switch {
		case sig.Old.Folder != nil:
			opts.Folder = folder.stats.New.Folder
		case sig.Members > 1:
			newer = archive.newer
		case sig.Opened.Streams() > 0:
			newer = packed.newer
		}
		var delta bytes.Buffer
		if _, err := deltafile.Write(t.Context(), &delta, sig, bytes.NewReader(newer), &opts); err != nil {
			t.Fatal(err)
		}
		if _, err := inspect(t.Context(), &delta); err != nil {
			t.Fatal(err)
		}
	})
}

// A delta that is accepted must make what it declares, and never more.
func FuzzDelta(f *testing.F) {
	trips := fuzzTrips(f)
	for i, tr := range trips {
		f.Add(tr.delta, uint8(i))
	}
	f.Fuzz(func(t *testing.T, file []byte, which uint8) {
		file = resealed(file)
		d, err := deltafile.Open(bytes.NewReader(file))
		if err != nil {
			checkKind(t, err)
			return
		}
		checkOutputSize(t, d, trips[int(which)%len(trips)].old)
		checkMap(t, file)
	})
}

func checkOutputSize(t *testing.T, d *deltafile.Delta, old []byte) {
	declared := d.New.Size
	var out cappedWriter
	_, err := d.Apply(t.Context(), &out, bytes.NewReader(old))
	checkKind(t, err)
	if declared >= 0 && out.written > declared {
		t.Fatalf("wrote %d bytes, having declared %d", out.written, declared)
	}
	if err == nil && out.written != d.New.Size {
		t.Fatalf("wrote %d bytes of %d", out.written, d.New.Size)
	}
}

func checkMap(t *testing.T, delta []byte) {
	report, err := inspect(t.Context(), pipe(delta))
	if err != nil {
		checkKind(t, err)
		return
	}
	for _, share := range report.Map(60) {
		if inRange := share >= 0 && share <= 1; !inRange { // false for NaN too
			t.Fatalf("map %v", report.Map(60))
		}
	}
}

// However a tar is mangled, cutting it only chooses where blocks start.
func FuzzTar(f *testing.F) {
	sound := makeTar(f, tar.FormatPAX, 1, someFiles(3))
	f.Add(sound)
	f.Add(makeTar(f, tar.FormatGNU, 2, []file{{name: strings.Repeat("n", 200), content: make([]byte, 700)}}))
	f.Fuzz(func(t *testing.T, archive []byte) {
		sigOpts := sigfile.Options{Threads: 1, BlockSize: 600}
		opts := deltafile.Options{Threads: 1, Compress: codec.None}
		roundTrip(t, sound, archive, sigOpts, opts)
		roundTrip(t, archive, archive, sigOpts, opts)

		// Between equal files only zeros may be carried, as zero blocks have no sums. A delta
		// in rdiff's format applies to any old file, and on zeros it shows its literals alone.
		opts.Format = format.Rdiff
		tr := prepare(t, archive, archive, sigOpts, opts)
		literals, err := patch(make([]byte, len(archive)), tr.delta)
		if err != nil {
			t.Fatal(err)
		}
		if !sums.IsZero(literals) {
			t.Fatalf("%d bytes of literals between equal files, and not all zeros", tr.stats.Literal)
		}
	})
}
