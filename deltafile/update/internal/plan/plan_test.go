package plan_test

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"slices"
	"strings"
	"testing"
	"time"

	"rd/deltafile"
	"rd/deltafile/update/internal/plan"
	"rd/deltafile/update/internal/problem"
	"rd/deltafile/update/internal/snapshot"
	"rd/format/tree"
	"rd/sigfile"
)

var signedTime = time.Unix(1e9, 0)

type entries = []tree.Entry

func file(path string, size int64) tree.Entry {
	return tree.Entry{Path: path, Kind: tree.File, Size: size, Mode: 0o644, ModTime: signedTime}
}

func folder(path string) tree.Entry {
	return tree.Entry{Path: path, Kind: tree.Folder, Mode: 0o755, ModTime: signedTime}
}

func link(path, target string) tree.Entry {
	return tree.Entry{Path: path, Kind: tree.Link, Target: target, ModTime: signedTime}
}

func withMode(e tree.Entry, mode fs.FileMode) tree.Entry {
	e.Mode = mode
	return e
}

func touched(e tree.Entry) tree.Entry {
	e.ModTime = e.ModTime.Add(time.Hour)
	return e
}

// A situation is the input of a plan in short. All entries are in the order of a listing.
type situation struct {
	signed, wanted entries
	present        entries // signed, if nil
	sources        map[string]string
	edited         string
	removedBefore  entries
	excludes       []string
	keepLocal      bool
	keepModes      bool

	isArchive  bool
	firstNames map[string]string
	// linked are the names of one file that is present, and namesOutside is how many more it has.
	linked       []string
	namesOutside int
	setID        string // a file that is present
	splitsLinks  bool
	aliases      map[string]string
}

func (s situation) change(t *testing.T) *plan.Change {
	info := deltafile.Info{
		Old:     sigfile.File{Folder: &tree.Listing{Entries: s.signed, Removed: s.removedBefore}},
		New:     sigfile.File{Folder: &tree.Listing{Entries: s.wanted, Excludes: s.excludes}},
		OldMode: 0o755, Mode: 0o755, ModTime: signedTime,
	}
	if s.isArchive {
		info.Archive = &tree.Archive{Extras: map[string]*tree.Extra{".": {}}, FirstNames: s.firstNames}
		for _, wanted := range s.wanted {
			info.Archive.Extras[wanted.Path] = &tree.Extra{}
		}
	}
	change, err := plan.NewChange(info, s.keepModes)
	if err != nil {
		t.Fatal(err)
	}
	return change
}

func (s situation) target() *snapshot.Snapshot {
	inode := &snapshot.Inode{Names: len(s.linked) + s.namesOutside, Paths: s.linked}
	describe := func(listed tree.Entry) snapshot.Entry {
		entry := snapshot.EntryOf(&listed)
		entry.Metadata = &tree.Extra{}
		if listed.Path == s.setID {
			entry.Metadata.Bits = fs.ModeSetuid
		}
		if slices.Contains(s.linked, listed.Path) {
			entry.Inode = inode
		}
		return entry
	}
	if s.present == nil {
		s.present = s.signed
	}
	target := &snapshot.Snapshot{Top: describe(folder(".")), SplitsLinks: s.splitsLinks, Aliases: s.aliases}
	for _, listed := range s.present {
		target.Entries = append(target.Entries, describe(listed))
	}
	return target
}

func (s situation) plan(t *testing.T) *plan.Plan {
	known := plan.Content{Edited: map[string]bool{s.edited: true}, Sources: s.sources}
	return plan.New(plan.Input{Target: s.target(), Change: s.change(t), Content: known, KeepLocal: s.keepLocal})
}

// describeActions leaves out the time of the top, which nearly every plan sets.
func describeActions(p *plan.Plan) string {
	verbs := map[plan.Op]string{plan.Make: "make", plan.Move: "move", plan.Link: "link", plan.Adjust: "adjust", plan.Remove: "remove"}
	var lines []string
	for _, a := range p.Actions {
		if a.Path() == "." && !a.Mode.Known {
			continue
		}
		line := verbs[a.Op] + " " + a.Path()
		if a.Mode.Known && a.Wanted.Kind != tree.Link {
			line += fmt.Sprintf(" %o", a.Mode.Perm)
		}
		if a.Source != nil {
			line += " from " + a.Source.Path
		}
		if a.First != nil {
			line += " from the new " + a.First.Path
		}
		if a.Places() && a.Displaces() {
			line += " over " + a.Present.Path
		}
		lines = append(lines, line)
	}
	return strings.Join(lines, ", ")
}

func TestActions(t *testing.T) {
	a, b := file("a", 1), file("b", 1)
	for name, c := range map[string]struct {
		situation
		want string
	}{
		"no change":     {situation{signed: entries{a}, wanted: entries{a}}, ""},
		"a new time":    {situation{signed: entries{a}, wanted: entries{touched(a)}}, "adjust a"},
		"a new mode":    {situation{signed: entries{a}, wanted: entries{withMode(a, 0o600)}}, "adjust a 600"},
		"a new size":    {situation{signed: entries{a}, wanted: entries{file("a", 2)}}, "make a 644 over a"},
		"new bytes":     {situation{signed: entries{a}, wanted: entries{a}, sources: map[string]string{"a": ""}}, "make a 644 over a"},
		"a new target":  {situation{signed: entries{link("l", "a")}, wanted: entries{link("l", "b")}}, "make l over l"},
		"a new folder":  {situation{wanted: entries{folder("d"), file("d/f", 1), file("d.txt", 1)}}, "make d 755, make d/f 644, make d.txt 644"},
		"a folder goes": {situation{signed: entries{folder("d"), file("d/f", 1)}}, "remove d"},
		"a folder becomes a file": {
			situation{signed: entries{folder("a"), file("a/f", 2)}, wanted: entries{a}}, "make a 644 over a"},
		"a folder gets its time back": {
			situation{signed: entries{folder("d"), file("d/f", 1)}, wanted: entries{folder("d")}}, "adjust d, remove d/f"},
		"an unsigned file keeps its folder": {
			situation{signed: entries{folder("d"), file("d/f", 1)}, present: entries{folder("d"), file("d/f", 1), file("d/mine", 1)}}, "adjust d, remove d/f"},
		"an excluded file stays": {
			situation{signed: entries{a, b}, excludes: []string{"a"}}, "remove b"},
		"a name changes its case": {
			situation{signed: entries{a}, wanted: entries{file("A", 2)}, aliases: map[string]string{"A": "a"}}, "make A 644 over a"},

		"a rename": {
			situation{signed: entries{a}, wanted: entries{b}, sources: map[string]string{"b": "a"}}, "remove a, move b from a"},
		"a swap": {
			situation{signed: entries{a, b}, wanted: entries{a, b}, sources: map[string]string{"a": "b", "b": "a"}}, "move a from b over a, move b from a over b"},
		"a file that stays is copied": {
			situation{signed: entries{a}, wanted: entries{a, b}, sources: map[string]string{"b": "a"}}, "make b 644 from a"},
		"a file moves only once": {
			situation{signed: entries{a}, wanted: entries{b, file("c", 1)}, sources: map[string]string{"b": "a", "c": "a"}}, "remove a, move b from a, make c 644 from a"},

		"the receiver's mode stays": {
			situation{signed: entries{a}, wanted: entries{file("a", 2)}, present: entries{withMode(a, 0o600)}}, "make a 600 over a"},
		"an archive sets every mode": {
			situation{signed: entries{a}, wanted: entries{a}, present: entries{withMode(a, 0o600)}, isArchive: true}, "adjust a 644"},
		"an archive takes a set-id bit away": {
			situation{signed: entries{a}, wanted: entries{a}, setID: "a", isArchive: true}, "adjust a 644"},
		"modes are kept": {
			situation{signed: entries{a}, wanted: entries{withMode(a, 0o755), b}, isArchive: true, keepModes: true}, "make b 644"},

		"new hard links": {
			situation{wanted: entries{a, b}, isArchive: true, firstNames: map[string]string{"b": "a"}}, "make a 644, link b from the new a"},
		"a new first name": {
			situation{signed: entries{b}, wanted: entries{a, b}, isArchive: true, firstNames: map[string]string{"b": "a"}}, "link a from b"},
		"an archive parts two names": {
			situation{signed: entries{a, b}, wanted: entries{a, b}, isArchive: true, linked: []string{"a", "b"}}, "make b 644 from b over b"},
		"two names get their mode once": {
			situation{signed: entries{a, b}, wanted: entries{withMode(a, 0o640), withMode(b, 0o604)}, linked: []string{"a", "b"}}, "adjust a 600"},
		"a chmod would part two names": {
			situation{signed: entries{a, b}, wanted: entries{withMode(a, 0o600), withMode(b, 0o600)}, linked: []string{"a", "b"}, splitsLinks: true},
			"make a 600 from a over a, link b from the new a over b"},
		"a name outside keeps its mode": {
			situation{signed: entries{a}, wanted: entries{withMode(a, 0o600)}, linked: []string{"a"}, namesOutside: 1}, "make a 600 from a over a"},
		"a name outside keeps its time": {
			situation{signed: entries{a}, wanted: entries{touched(a)}, linked: []string{"a"}, namesOutside: 1}, ""},

		"a local edit is kept": {
			situation{signed: entries{a}, wanted: entries{touched(a), b}, edited: "a", keepLocal: true}, "make b 644"},
		"a local removal is kept": {
			situation{signed: entries{a}, wanted: entries{a, b}, present: entries{}, keepLocal: true}, "make b 644"},
		"the new bytes are there already": {
			situation{signed: entries{a}, wanted: entries{a, b}, present: entries{a, b}, edited: "a", sources: map[string]string{"a": "a", "b": "b"}}, ""},
	} {
		t.Run(name, func(t *testing.T) {
			p := c.plan(t)
			if got := describeActions(p); got != c.want || len(p.Conflicts) > 0 {
				t.Errorf("got %q with the conflicts %v, want %q", got, p.Conflicts, c.want)
			}
		})
	}
}

func TestConflicts(t *testing.T) {
	// These stand for the two kinds of DifferenceError.
	differs, changesLocal := errors.New("differs"), errors.New("changes a local change")
	a, b := file("a", 1), file("b", 1)
	for name, c := range map[string]struct {
		situation
		want map[string]error
	}{
		"every difference is named": {
			situation{signed: entries{a, b, file("c", 1)}, wanted: entries{a, b, file("c", 1)}, present: entries{a, file("b", 2)}, edited: "a"},
			map[string]error{"a": differs, "b": differs, "c": differs}},
		"an unsigned file has a new name": {
			situation{wanted: entries{a}, present: entries{file("a", 2)}}, map[string]error{"a": problem.ErrInTheWay}},
		"it has the size, and other bytes": {
			situation{wanted: entries{a}, present: entries{a}, sources: map[string]string{"a": ""}, keepLocal: true}, map[string]error{"a": problem.ErrInTheWay}},
		"it has the name in another case": {
			situation{wanted: entries{file("A", 2)}, present: entries{a}, aliases: map[string]string{"A": "a"}}, map[string]error{"a": problem.ErrInTheWay}},
		"it is in a folder that is replaced": {
			situation{signed: entries{folder("a")}, wanted: entries{a}, present: entries{folder("a"), folder("a/mine"), file("a/mine/f", 1)}},
			map[string]error{"a/mine": problem.ErrInTheWay}},
		"an excluded file is in a folder that is replaced": {
			situation{signed: entries{folder("a"), file("a/log", 1)}, wanted: entries{a}, excludes: []string{"log"}},
			map[string]error{"a": problem.ErrExcludedInTheWay}},
		"an update was skipped": {
			situation{present: entries{a}, removedBefore: entries{a}}, map[string]error{"a": problem.ErrNotDeleted}},

		"a local edit would be replaced": {
			situation{signed: entries{a}, wanted: entries{file("a", 2)}, edited: "a", keepLocal: true}, map[string]error{"a": changesLocal}},
		"it would be removed": {
			situation{signed: entries{a}, edited: "a", keepLocal: true}, map[string]error{"a": changesLocal}},
		"it would get another mode": {
			situation{signed: entries{a}, wanted: entries{withMode(a, 0o600)}, edited: "a", keepLocal: true}, map[string]error{"a": changesLocal}},
		"it would lose a set-id bit": {
			situation{signed: entries{a}, wanted: entries{a}, edited: "a", setID: "a", isArchive: true, keepLocal: true}, map[string]error{"a": changesLocal}},
		"it would get another name": {
			situation{signed: entries{a}, wanted: entries{a, b}, edited: "a", isArchive: true, firstNames: map[string]string{"b": "a"}, keepLocal: true},
			map[string]error{"a": changesLocal}},
	} {
		t.Run(name, func(t *testing.T) {
			got := map[string]error{}
			for _, conflict := range c.plan(t).Conflicts {
				got[conflict.Path] = conflict.Err
				if difference, ok := errors.AsType[*problem.DifferenceError](conflict.Err); ok {
					got[conflict.Path] = map[problem.Outlook]error{0: differs, problem.Conflicts: changesLocal}[difference.Outlook]
				}
			}
			if !maps.Equal(got, c.want) {
				t.Errorf("got %v, want %v", got, c.want)
			}
		})
	}
}

func TestNextPlanStartsFromTheResult(t *testing.T) {
	first := entries{file("a", 1), folder("d"), file("d/f", 1), file("local", 1)}
	second := entries{withMode(file("a", 1), 0o600), file("b", 1), file("local", 1)}
	third := entries{withMode(file("a", 1), 0o600), file("d", 1), file("local", 1)}
	p := situation{signed: first, wanted: second, edited: "local", keepLocal: true}.plan(t)
	change := situation{signed: second, wanted: third}.change(t)

	next := p.Next(change, map[string]bool{"a": true, "d": true})
	if got, want := describeActions(next), "make a 600 over a, remove b, make d 644"; got != want || len(next.Conflicts) > 0 {
		t.Errorf("got %q with the conflicts %v, want %q", got, next.Conflicts, want)
	}
	if conflicts := p.Next(change, map[string]bool{"local": true}).Conflicts; len(conflicts) != 1 || conflicts[0].Path != "local" {
		t.Errorf("changing the local edit gives the conflicts %v", conflicts)
	}
}
