package tree_test

import (
	"errors"
	"io"
	"io/fs"
	"slices"
	"testing"
	"testing/fstest"
	"time"

	"rd/format"
	"rd/format/tree"
)

func someFolder() fstest.MapFS {
	return fstest.MapFS{
		"a/b":     {Data: []byte("one ")},
		"a-b":     {Data: []byte("two")},
		"cache/x": {Data: []byte("left out")},
		"fifo":    {Mode: fs.ModeNamedPipe},
		"link":    {Mode: fs.ModeSymlink, Data: []byte("a")},
		"omitted": {},
	}
}

func TestListAndStreamAnyFS(t *testing.T) {
	choices := map[string]tree.Choice{"cache": tree.IncludeAlone, "omitted": tree.Omit}
	dir := tree.Dir{FS: someFolder(), Name: "top"}
	listing, err := dir.List(t.Context(), tree.ListOptions{
		Choose: func(path string, _ fs.FileInfo) tree.Choice { return choices[path] },
	})
	if err != nil {
		t.Fatal(err)
	}
	var paths []string
	for _, entry := range listing.Entries {
		paths = append(paths, entry.Path+entry.Target)
	}
	if want := []string{"a", "a/b", "a-b", "cache", "linka"}; !slices.Equal(paths, want) || listing.Validate() != nil {
		t.Errorf("listed %q, want %q", paths, want)
	}
	if content, err := io.ReadAll(dir.Stream(listing)); err != nil || string(content) != "one two" {
		t.Errorf("content %q, error %v", content, err)
	}
}

func TestStreamNamesTheFileThatChanged(t *testing.T) {
	for name, changed := range map[string]*fstest.MapFile{
		"shorter": {Data: []byte("t")},
		"longer":  {Data: []byte("three")},
		"touched": {Data: []byte("two"), ModTime: time.Unix(1, 0)},
	} {
		folder := someFolder()
		dir := tree.Dir{FS: folder, Name: "top"}
		listing, err := dir.List(t.Context(), tree.ListOptions{})
		if err != nil {
			t.Fatal(err)
		}
		folder["a-b"] = changed
		_, err = io.ReadAll(dir.Stream(listing))
		file, _ := errors.AsType[*format.FileError](err)
		if !errors.Is(err, format.ErrChanged) || file.File != "top/a-b" {
			t.Errorf("%s: %v", name, err)
		}
	}
}
