package tree

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"rd/format"
)

func TestKindString(t *testing.T) {
	names := map[Kind]string{
		0:      "special file",
		File:   "file",
		Folder: "folder",
		Link:   "symbolic link",
		4:      "special file",
		255:    "special file",
	}
	for kind, want := range names {
		if got := kind.String(); got != want {
			t.Errorf("kind %d is called %q, want %q", kind, got, want)
		}
	}
}

func fileEntry(path string) Entry         { return Entry{Path: path, Kind: File} }
func folderEntry(path string) Entry       { return Entry{Path: path, Kind: Folder} }
func linkEntry(path, target string) Entry { return Entry{Path: path, Kind: Link, Target: target} }

func listingOf(entries ...Entry) *Listing { return &Listing{Entries: entries} }

func TestFindNearFromAnywhere(t *testing.T) {
	paths := []string{"a long name", "a long name/x", "a long name/y", "a long name-", "a long named", "b"}
	l := &Listing{}
	for _, path := range paths {
		l.Entries = append(l.Entries, fileEntry(path))
	}
	absent := []string{"", "a long name/z", "c"}
	for _, before := range slices.Concat(paths, absent) {
		var c Cursor
		for i, path := range paths {
			l.FindNear(&c, before)
			if got := l.FindNear(&c, path); got != &l.Entries[i] {
				t.Errorf("after %q, %q is %v", before, path, got)
			}
		}
		for _, path := range absent {
			l.FindNear(&c, before)
			if got := l.FindNear(&c, path); got != nil {
				t.Errorf("after %q, %q is %v", before, path, got)
			}
		}
	}
}

func TestValidateAcceptsOddNames(t *testing.T) {
	l := listingOf(folderEntry("a"), fileEntry("a/\n\xff"), fileEntry("a-b"), fileEntry("a.b"))
	if err := l.Validate(); err != nil {
		t.Error(err)
	}
}

func TestValidateRefusesMalformedListings(t *testing.T) {
	tests := map[string][]Entry{
		"parent":                {fileEntry("..")},
		"itself":                {fileEntry(".")},
		"climbing":              {folderEntry("a"), folderEntry("a/.."), folderEntry("a/../.."), fileEntry("a/../../x")},
		"absolute":              {fileEntry("/etc")},
		"empty element":         {folderEntry("a"), fileEntry("a//b")},
		"empty last element":    {folderEntry("a"), fileEntry("a/")},
		"through a link":        {linkEntry("a", "/etc"), fileEntry("a/b")},
		"through a file":        {fileEntry("a"), fileEntry("a/b")},
		"no parent":             {folderEntry("a"), fileEntry("b/c")},
		"twice":                 {fileEntry("a"), fileEntry("a")},
		"zero byte":             {fileEntry("a\x00b")},
		"zero byte in a target": {linkEntry("a", "b\x00c")},
		"no kind":               {{Path: "a"}},
		"negative size":         {{Path: "a", Kind: File, Size: -1}},
		"sized folder":          {{Path: "a", Kind: Folder, Size: 1}},
		"sized link":            {{Path: "a", Kind: Link, Target: "b", Size: 1}},
		"file with a target":    {{Path: "a", Kind: File, Target: "b"}},
		"folder with a target":  {{Path: "a", Kind: Folder, Target: "b"}},
		"link without a target": {linkEntry("a", "")},
	}
	for name, entries := range tests {
		if err := listingOf(entries...).Validate(); !errors.Is(err, format.ErrDamaged) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

// longLinks returns a listing whose targets alone reach the limit for all names.
func longLinks() *Listing {
	target := strings.Repeat("t", format.MaxNameLength)
	entries := make([]Entry, format.MaxNameBytes/len(target))
	for i := range entries {
		entries[i] = linkEntry(fmt.Sprintf("%06d", i), target)
	}
	return listingOf(entries...)
}

func TestValidateKeepsToTheLimits(t *testing.T) {
	long := strings.Repeat("n", format.MaxNameLength+1)
	tests := map[string]*Listing{
		"a long path":     listingOf(fileEntry(long)),
		"a deep path":     listingOf(fileEntry(strings.Repeat("d/", format.MaxDepth) + "f")),
		"a long target":   listingOf(linkEntry("a", long)),
		"many long names": longLinks(),
		"a long pattern":  {Excludes: []string{long}},
		"many patterns":   {Excludes: slices.Repeat([]string{"*.o"}, format.MaxPatterns+1)},
		"a large total": listingOf(
			Entry{Path: "a", Kind: File, Size: format.MaxSize},
			Entry{Path: "b", Kind: File, Size: 1},
		),
	}
	for name, l := range tests {
		if err := l.Validate(); !errors.Is(err, format.ErrLimit) {
			t.Errorf("%s: %v", name, err)
		}
	}
}
