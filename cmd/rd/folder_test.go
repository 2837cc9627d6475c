//go:build unix

package main

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"
	"pgregory.net/rapid"

	"rd/cmd/rd/internal/disk"
)

// snapshot describes everything at and below top that rd carries.
func snapshot(top string) map[string]string {
	state := map[string]string{}
	filepath.Walk(top, func(path string, info fs.FileInfo, err error) error {
		name := strings.TrimPrefix(path, top)
		if err != nil {
			state[name] = err.Error()
			return nil
		}
		target, _ := os.Readlink(path)
		var content []byte
		if info.Mode().IsRegular() {
			content, _ = os.ReadFile(path)
		}
		state[name] = fmt.Sprintf("%v %d %q %.4x", info.Mode(), info.ModTime().UnixNano(), target, sha256.Sum256(content))
		return nil
	})
	return state
}

func differ(got, want map[string]string) string {
	for _, name := range slices.Concat(slices.Sorted(maps.Keys(got)), slices.Sorted(maps.Keys(want))) {
		if got[name] != want[name] {
			return fmt.Sprintf("%q is %q, want %q", name, got[name], want[name])
		}
	}
	return ""
}

// A plan is a folder to be made. A path is left out if its parent is not a folder.
type plan map[string]planned

type planned struct {
	mode    fs.FileMode
	content []byte // or a link's target
	seconds int64
}

func (p plan) make(t *testing.T, top string) {
	clearAway(top)
	made := []string{""}
	os.Mkdir(top, 0o755)
	for _, name := range slices.Sorted(maps.Keys(p)) {
		if dir := filepath.Dir(name); dir != "." && (!p[dir].mode.IsDir() || !slices.Contains(made, dir)) {
			continue
		}
		var err error
		switch e, path := p[name], filepath.Join(top, name); e.mode.Type() {
		case fs.ModeDir:
			err = os.Mkdir(path, 0o700)
		case fs.ModeSymlink:
			err = os.Symlink(string(e.content), path)
		default:
			err = os.WriteFile(path, e.content, 0o600)
		}
		if made = append(made, name); err != nil {
			t.Fatal(err)
		}
	}
	for _, name := range slices.Backward(made) {
		path, when := filepath.Join(top, name), unix.NsecToTimespec(time.Unix(1e9+p[name].seconds, 123).UnixNano())
		if unix.UtimesNanoAt(unix.AT_FDCWD, path, []unix.Timespec{when, when}, unix.AT_SYMLINK_NOFOLLOW); name != "" && p[name].mode.Type() != fs.ModeSymlink {
			os.Chmod(path, p[name].mode)
		}
	}
}

func clearAway(name string) {
	if root, err := os.OpenRoot("."); err == nil {
		disk.RemoveAll(root, name, name)
		root.Close()
	}
}

// workInTemp moves the test to an empty folder, in memory if that can be had:
// these tests sync thousands of times.
func workInTemp(t *testing.T) {
	dir, err := os.MkdirTemp("/dev/shm", "rd-test")
	if err != nil {
		dir = t.TempDir()
	}
	t.Chdir(dir)
	t.Cleanup(func() {
		entries, _ := os.ReadDir(".")
		for _, e := range entries {
			clearAway(e.Name())
		}
		os.Remove(dir)
	})
}

func drawEntry(t *rapid.T) planned {
	e := planned{
		mode:    rapid.SampledFrom([]fs.FileMode{0o644, 0o755, 0o400, fs.ModeDir | 0o755, fs.ModeDir | 0o555, fs.ModeSymlink}).Draw(t, "mode"),
		seconds: rapid.Int64Range(0, 2).Draw(t, "time"),
	}
	if e.mode == fs.ModeSymlink {
		e.content = []byte(rapid.SampledFrom([]string{"a", "..", "../../outside", "/nowhere"}).Draw(t, "target"))
	} else if !e.mode.IsDir() {
		size := rapid.SampledFrom([]int{0, 1, 255, 256, 257, 9000, 1_200_000}).Draw(t, "size")
		e.content = append(random(rapid.ByteMax(2).Draw(t, "seed"), size), make([]byte, 8192*rapid.IntRange(0, 1).Draw(t, "zeros"))...)
	}
	return e
}

func TestRandomTrees(t *testing.T) {
	seeded()
	workInTemp(t)
	names := []string{"a", "b", "a-b", "new\nline"}
	if runtime.GOOS == "linux" {
		names = append(names, "A", "\xff")
	}
	paths := rapid.Map(rapid.SliceOfN(rapid.SampledFrom(names), 1, 3), func(p []string) string { return strings.Join(p, "/") })
	rapid.Check(t, func(rt *rapid.T) {
		mutate := func(p plan) plan {
			p = maps.Clone(p)
			for range rapid.IntRange(0, 12).Draw(rt, "changes") {
				path, known := paths.Draw(rt, "path"), append(slices.Sorted(maps.Keys(p)), "a")
				other := rapid.SampledFrom(known).Draw(rt, "other")
				switch e, exists := p[other]; {
				case exists && rapid.Bool().Draw(rt, "move"):
					delete(p, other)
					p[path] = e
				case exists && rapid.Bool().Draw(rt, "replace"):
					p[other] = drawEntry(rt)
				default:
					for p[path] = drawEntry(rt); filepath.Dir(path) != "."; path = filepath.Dir(path) {
						p[filepath.Dir(path)] = planned{mode: fs.ModeDir | 0o750}
					}
				}
			}
			return p
		}
		old := mutate(plan{})
		old.make(t, "old")
		mutate(old).make(t, "new")
		clearAway("out")
		for _, args := range [][]string{
			{"signature", "-f", "old", "sig"}, {"delta", "-f", "--next-signature", "next", "sig", "new", "delta"},
			{"patch", "--check", "--in-place", "old", "delta"}, {"patch", "old", "delta", "out"},
			{"patch", "--in-place", "old", "delta"}, {"patch", "--in-place", "old", "delta"}, {"patch", "-f", "old", "delta", "out"},
			{"signature", "-f", "new", "sig"}, {"info", "delta"},
		} {
			if code, _, stderr := runIn(t, nil, args...); code != 0 {
				rt.Fatalf("%q: %s", args, stderr)
			}
		}
		if difference := differ(snapshot("out"), snapshot("new")) + differ(snapshot("old"), snapshot("new")); difference != "" {
			rt.Fatal(difference)
		}
		if read(t, "sig") != read(t, "next") {
			rt.Fatal("--next-signature differs from the signature")
		}
	})
}

func read(t *testing.T, name string) string {
	content, err := os.ReadFile(name)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

// everyChange returns two versions that differ in every way that rd carries.
func everyChange() (old, new plan) {
	file := func(seed byte) planned { return planned{mode: 0o644, content: random(seed, 3000)} }
	dir, link := planned{mode: fs.ModeDir | 0o755}, planned{mode: fs.ModeSymlink, content: []byte("same")}
	old = plan{
		"same": file(1), "edited": file(2), "x": file(3), "y": file(4), "gone": dir, "gone/f": file(5), "readme": file(6),
		"to-dir": file(7), "to-file": dir, "to-file/f": file(8), "to-link": file(9), "mode": file(10),
		"locked": {mode: fs.ModeDir | 0o555}, "locked/f": file(11),
	}
	new = plan{
		"same": file(1), "edited": file(20), "x": file(4), "y": file(3), "added": dir, "added/f": file(5), "README": file(6),
		"to-dir": dir, "to-dir/f": file(7), "to-file": file(8), "to-link": link, "mode": {0o700, file(10).content, 5},
		"locked": {mode: fs.ModeDir | 0o555}, "locked/g": file(11),
	}
	return old, new
}

// prepareSite makes the folders site and new, and the delta between them. It returns the plan of site.
func prepareSite(t *testing.T) plan {
	workInTemp(t)
	old, new := everyChange()
	old.make(t, "site")
	new.make(t, "new")
	mustRun(t, "signature", "site", "sig")
	mustRun(t, "delta", "sig", "new", "delta")
	return old
}

// A run whose every step fails from some point on leaves what a kill would.
func TestInPlaceIsFinishedAfterAKillAtEveryStep(t *testing.T) {
	old := prepareSite(t)
	mustRun(t, "delta", "sig", "site", "other")
	halfway := 0
	for step := 0; ; step += stride() {
		old.make(t, "site")
		killed := func(left int) (code int) {
			withFault(func(verb, _ string) error {
				if verb != "read" {
					left--
				}
				if left < 0 {
					return errors.New("killed")
				}
				return nil
			}, func() { code, _, _ = runIn(t, nil, "patch", "--in-place", "site", "delta") })
			return code
		}
		if killed(step) == 0 {
			if halfway < 15/stride() {
				t.Errorf("only %d of %d steps were inside the commit", halfway, step)
			}
			return
		}
		if code, _, stderr := runIn(t, nil, "signature", "site"); code != 0 {
			halfway++
			if code, _, _ := runIn(t, nil, "patch", "--in-place", "site", "other"); code != exitWrongOld || !strings.Contains(stderr, "interrupted") {
				t.Errorf("step %d: another delta gives exit code %d; signing gives %s", step, code, stderr)
			}
		}
		killed(step % 12) // and again, while finishing
		if code, _, stderr := runIn(t, []byte(read(t, "delta")), "patch", "--in-place", "site"); code != 0 {
			t.Fatalf("step %d: %s", step, stderr)
		}
		if difference := differ(snapshot("site"), snapshot("new")); difference != "" {
			t.Fatalf("step %d: %s", step, difference)
		}
	}
}

func TestEditAfterAKillIsNotLost(t *testing.T) {
	prepareSite(t)
	withFault(func(verb, _ string) error { return map[string]error{"replace": unix.EIO}[verb] }, func() {
		runIn(t, nil, "patch", "--in-place", "site", "delta")
	})
	write(t, "site/edited", random(99, 3000))
	if code, _, stderr := runIn(t, nil, "patch", "--in-place", "site", "delta"); code != exitWrongOld || !strings.Contains(stderr, "site/edited") {
		t.Errorf("exit code %d: %s", code, stderr)
	}
}

func TestInPlaceLeavesUnchangedFilesAndTakesTurns(t *testing.T) {
	prepareSite(t)
	unlock, _ := disk.Lock("site")
	if code, _, stderr := runIn(t, nil, "patch", "--in-place", "site", "delta"); code != exitIO || !strings.Contains(stderr, "another rd") {
		t.Errorf("beside another run: exit code %d: %s", code, stderr)
	}
	unlock()
	before, _ := os.Stat("site/mode")
	mustRun(t, "patch", "--in-place", "site", "delta")
	if after, _ := os.Stat("site/mode"); !os.SameFile(before, after) {
		t.Error("a file whose content is unchanged was rewritten")
	}
}
