package deltafile_test

import (
	"archive/tar"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"slices"
	"testing"

	"rd/deltafile"
	"rd/format"
	"rd/format/codec"
	"rd/sigfile"
)

// resealed returns file with every frame's checksums made right, so that
// fuzzing gets past them to the fields.
func resealed(file []byte) []byte {
	if _, f, err := format.Identify(file); err != nil || f != format.RD {
		return file
	}
	file = slices.Clone(file)
	sum := format.Checksum(0, file[:format.PreambleSize])
	seal := func(rest []byte, size int) []byte {
		sum = format.Checksum(sum, rest[:size])
		binary.LittleEndian.PutUint32(rest[size:], sum)
		return rest[size+4:]
	}
	for rest := file[format.PreambleSize:]; len(rest) >= 9; {
		size := int64(binary.LittleEndian.Uint32(rest[1:]))
		if rest = seal(rest, 5); size+4 > int64(len(rest)) {
			break
		}
		rest = seal(rest, int(size))
	}
	return file
}

func checkKind(t *testing.T, err error) {
	kinds := []error{format.ErrTruncated, format.ErrWrongKind, format.ErrTooNew, format.ErrDamaged, format.ErrLimit, format.ErrWrongOld, format.ErrFalseMatch, errEnough}
	if err != nil && !slices.ContainsFunc(kinds, func(kind error) bool { return errors.Is(err, kind) }) {
		t.Fatalf("an error of no kind: %v", err)
	}
}

var errEnough = errors.New("enough output")

func fuzzTrips(t fataler) []trip {
	trips := smallTrips(t)
	file, folder := trips["file"], trips["folder"]
	oldListing, newListing := folder.stats.Old.Folder, folder.stats.New.Folder
	archive := makeTar(t, tar.FormatGNU, 1, someFiles(3))
	return []trip{
		file, folder, trips["best"], trips["xz"],
		prepare(t, folder.old, folder.new, sigfile.Options{Folder: oldListing}, deltafile.Options{Folder: newListing, Compress: codec.None}),
		prepare(t, file.old, slices.Concat(file.old[:900], make([]byte, 2<<20), file.old), sigfile.Options{}, deltafile.Options{Compress: codec.None}),
		prepare(t, file.old, file.new, sigfile.Options{Format: format.Rdiff, SumSize: 4}, deltafile.Options{}),
		prepare(t, file.old, file.new, sigfile.Options{Format: format.Rdiff, SumSize: 4}, deltafile.Options{Format: format.RD}),
		prepare(t, archive, archive[512:], sigfile.Options{}, deltafile.Options{}),
	}
}

// Any signature that is accepted must serve for a well-formed delta.
func FuzzSignature(f *testing.F) {
	trips := fuzzTrips(f)
	for _, tr := range trips {
		f.Add(tr.sig)
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		sig, err := sigfile.Read(t.Context(), bytes.NewReader(resealed(file)))
		if checkKind(t, err); err != nil {
			return
		}
		tr := trips[len(trips)-1]
		if sig.Old.Folder != nil || sig.Members <= 1 {
			tr = trips[1]
		}
		opts := deltafile.Options{Threads: 1, Compress: codec.None}
		if sig.Old.Folder != nil {
			opts.Folder = tr.stats.New.Folder
		}
		var delta bytes.Buffer
		if _, err := deltafile.Write(t.Context(), &delta, sig, bytes.NewReader(tr.new), &opts); err != nil {
			t.Fatal(err)
		}
		d, err := deltafile.Open(&delta)
		if err == nil {
			_, err = d.Inspect(t.Context())
		}
		if err != nil {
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
		if checkKind(t, err); err != nil {
			return
		}
		declared, written := d.New.Size, int64(0)
		_, err = d.Apply(t.Context(), writerFunc(func(p []byte) (int, error) {
			if written += int64(len(p)); written > 8<<20 {
				return 0, errEnough
			}
			return len(p), nil
		}), bytes.NewReader(trips[int(which)%len(trips)].old))
		if checkKind(t, err); declared >= 0 && written > declared || err == nil && written != d.New.Size {
			t.Fatalf("wrote %d bytes of %d", written, d.New.Size)
		}
		if d, err = deltafile.Open(io.MultiReader(bytes.NewReader(file))); err == nil {
			var report *deltafile.Report
			if report, err = d.Inspect(t.Context()); err == nil && slices.ContainsFunc(report.Map(60), func(s float64) bool { return !(s >= 0 && s <= 1) }) {
				t.Fatalf("map %v", report.Map(60))
			}
		}
		checkKind(t, err)
	})
}

// However a tar is mangled, cutting it only chooses where blocks start.
func FuzzTar(f *testing.F) {
	sound := makeTar(f, tar.FormatPAX, 1, someFiles(3))
	f.Add(sound)
	f.Add(makeTar(f, tar.FormatGNU, 2, []file{{string(bytes.Repeat([]byte("n"), 200)), make([]byte, 700)}}))
	f.Fuzz(func(t *testing.T, archive []byte) {
		sigOpts, opts := sigfile.Options{Threads: 1, BlockSize: 600}, deltafile.Options{Threads: 1, Compress: codec.None}
		roundTrip(t, sound, archive, sigOpts, opts)
		if tr := roundTrip(t, archive, archive, sigOpts, opts); tr.stats.Literal > 0 && !bytes.Contains(archive, []byte{0}) {
			t.Fatalf("%d bytes of literals between equal files", tr.stats.Literal)
		}
	})
}
