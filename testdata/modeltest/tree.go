package modeltest

import (
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"
)

// A Tree is a folder and all below it, by path. The top is ".".
type Tree map[string]Entry

func sortedKeys[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }

// isWithin reports whether name is top or lies below it.
func isWithin(name, top string) bool {
	return top == "." || name == top || strings.HasPrefix(name, top+"/")
}

// Paths returns the paths in order, each folder before its entries.
func (t Tree) Paths() []string {
	paths := sortedKeys(t)
	if i := slices.Index(paths, "."); i > 0 {
		return slices.Concat([]string{"."}, paths[:i], paths[i+1:])
	}
	return paths
}

// pathsWhere returns the paths of the entries that pass a test, in order.
func (t Tree) pathsWhere(passes func(Entry) bool) []string {
	return slices.DeleteFunc(t.Paths(), func(name string) bool { return !passes(t[name]) })
}

// PathsOf returns the paths of the entries of one kind, in order.
func (t Tree) PathsOf(kind Kind) []string {
	return t.pathsWhere(func(e Entry) bool { return e.Kind == kind })
}

// namesOf returns an entry's path and those of its hard links.
func (t Tree) namesOf(name string) []string {
	return t.pathsWhere(func(e Entry) bool { return e.Inode == t[name].Inode })
}

// allPaths returns the paths that any of the trees has.
func allPaths(trees ...Tree) []string {
	all := Tree{}
	for _, tree := range trees {
		maps.Copy(all, tree)
	}
	return all.Paths()
}

// Sub returns the tree whose top is the given path.
func (t Tree) Sub(top string) Tree {
	sub := Tree{}
	for name, entry := range t {
		if isWithin(name, top) {
			sub[path.Join(".", strings.TrimPrefix(name, top))] = entry
		}
	}
	return sub
}

// Without returns a copy that lacks the given path and all below it.
func (t Tree) Without(top string) Tree {
	rest := maps.Clone(t)
	maps.DeleteFunc(rest, func(name string, _ Entry) bool { return isWithin(name, top) })
	return rest
}

// With returns a copy that has sub at the given path, in place of what was there.
func (t Tree) With(top string, sub Tree) Tree {
	t = t.Without(top)
	for name, entry := range sub {
		t[path.Join(top, name)] = entry
	}
	return t
}

// Ignoring returns a copy in which some fields of the given paths are unknown.
func (t Tree) Ignoring(fields Fields, paths ...string) Tree {
	t = maps.Clone(t)
	for _, name := range paths {
		if entry, ok := t[name]; ok {
			entry.Unknown |= fields
			t[name] = entry
		}
	}
	return t
}

// fileBeside returns the path that a symbolic link leads to, if that is a regular file in the link's own folder.
func (t Tree) fileBeside(link string) (target string, ok bool) {
	e := t[link]
	if e.Kind != Symlink || strings.Contains(e.Content, "/") {
		return "", false
	}
	target = path.Join(path.Dir(link), e.Content)
	return target, t[target].Kind == File
}

// Holds reports whether any file contains the text.
func (t Tree) Holds(text string) bool {
	return len(t.pathsWhere(func(e Entry) bool { return strings.Contains(e.Content, text) })) > 0
}

// Diff describes the first difference from want, apart from what is unknown there, or returns "".
func (t Tree) Diff(want Tree) string {
	paths := allPaths(t, want)
	for _, name := range paths {
		switch got, wanted := t[name], want[name]; {
		case !wanted.exists():
			return fmt.Sprintf("an entry should not be there: %q is %v", name, got)
		case !got.exists():
			return fmt.Sprintf("an entry is missing: %q, want %v", name, wanted)
		case !got.hasContentOf(wanted):
			return fmt.Sprintf("wrong content: %q is %v, want %v", name, got, wanted)
		}
	}
	hasUnknownLinks := func(name string) bool { return want[name].Unknown&Links != 0 }
	for _, name := range paths {
		got, wanted := t[name], want[name]
		if fields := got.differences(wanted) &^ wanted.Unknown; fields != 0 {
			return fmt.Sprintf("wrong %v: %q is %v, want %v", fields, name, got, wanted)
		}
		gotNames := slices.DeleteFunc(t.namesOf(name), hasUnknownLinks)
		wantedNames := slices.DeleteFunc(want.namesOf(name), hasUnknownLinks)
		if !hasUnknownLinks(name) && !slices.Equal(gotNames, wantedNames) {
			return fmt.Sprintf("wrong %v: %q, want %q", Links, gotNames, wantedNames)
		}
	}
	return ""
}

func (t Tree) String() string {
	var text strings.Builder
	for _, name := range t.Paths() {
		fmt.Fprintf(&text, "  %q: %v\n", name, t[name])
	}
	return text.String()
}
