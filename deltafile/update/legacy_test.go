//go:build unix

package update_test

import (
	"archive/tar"
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"path"
	"testing"

	"rd/deltafile/update"
	"rd/format"
	"rd/testdata/disktest"
)

// unpackSamples moves the test to a copy of a release's unfinished.tar.gz. That has the folders old
// and new, the delta, and for each phase a copy of old whose update that release was killed in.
func unpackSamples(t *testing.T, release string) {
	compressed := disktest.ReadFile(t, path.Join("../../testdata", release, "unfinished.tar.gz"))
	uncompressed, err := gzip.NewReader(bytes.NewReader(compressed))
	if err != nil {
		t.Fatal(err)
	}
	samples := disktest.Tree{}
	for archive := tar.NewReader(uncompressed); ; {
		header, err := archive.Next()
		if err == io.EOF {
			break
		}
		content, readErr := io.ReadAll(archive)
		if err := errors.Join(err, readErr); err != nil {
			t.Fatal(err)
		}
		if header.Typeflag == tar.TypeSymlink {
			content = []byte(header.Linkname)
		}
		samples[path.Clean(header.Name)] = disktest.Entry{Mode: header.FileInfo().Mode(), Content: content, ModTime: header.ModTime}
	}
	disktest.WorkInTemp(t)
	samples.Make(t, "samples")
	t.Chdir("samples")
}

func TestUpdatesOfEarlierReleasesFinishAndCannotBeUndone(t *testing.T) {
	for sample, opts := range map[string]update.Options{
		"v1/removing":       inPlace,
		"v1/placing":        inPlace,
		"v2/moving":         inPlace, // a file has yet to move into the work folder
		"v2/removing":       inPlace, // its only copy is there
		"v2/placing":        inPlace,
		"v2/local-removing": keepLocal,
		"v2/local-placing":  keepLocal,
	} {
		t.Run(sample, func(t *testing.T) {
			release, site := path.Split(sample)
			unpackSamples(t, release)
			before := disktest.Snapshot(site)
			if wasUnfinished, err := undo(t, nil, site); !wasUnfinished || !errors.Is(err, update.ErrCannotUndo) {
				t.Errorf("undoing: got %v, want %v", err, update.ErrCannotUndo)
			}
			checkTree(t, site, before)

			if err := apply(t, nil, site, opts); err != nil {
				t.Fatal(err)
			}
			want := disktest.Snapshot("new")
			if opts.KeepLocal {
				want["notes"] = before["notes"]
			}
			checkTree(t, site, want)
		})
	}
}

func TestWhatEarlierReleasesOnlyStagedIsCleared(t *testing.T) {
	for _, release := range []string{"v1", "v2"} {
		t.Run(release, func(t *testing.T) {
			unpackSamples(t, release)
			disktest.Snapshot("staging").Make(t, "undone")
			if wasUnfinished, err := undo(t, nil, "undone"); wasUnfinished || err != nil {
				t.Errorf("unfinished: %v, error %v", wasUnfinished, err)
			}
			if difference := disktest.Snapshot("undone").Without(".").Diff(disktest.Snapshot("old").Without(".")); difference != "" {
				t.Error(difference)
			}
			if err := apply(t, nil, "staging", inPlace); err != nil {
				t.Fatal(err)
			}
			checkTree(t, "staging", disktest.Snapshot("new"))
		})
	}
}

func TestFinishingForAnEarlierReleaseRefusesWhatChangedSince(t *testing.T) {
	for _, c := range []struct{ sample, spoilt string }{
		{"v1/removing", "gone/a"},
		{"v1/placing", "z"},
		{"v1/placing", update.WorkFolder + "/new/z"},
		{"v2/moving", "big"},
		{"v2/removing", "gone/a"},
		{"v2/local-placing", "z"},
		{"v2/local-placing", update.WorkFolder + "/new/z"},
	} {
		t.Run(path.Join(c.sample, c.spoilt), func(t *testing.T) {
			release, site := path.Split(c.sample)
			unpackSamples(t, release)
			spoil(t, path.Join(site, c.spoilt), 0)
			before := disktest.Snapshot(site)
			if err := apply(t, nil, site, keepLocal); !errors.Is(err, format.ErrWrongOld) {
				t.Errorf("got %v, want %v", err, format.ErrWrongOld)
			}
			checkTree(t, site, before)
		})
	}
}
