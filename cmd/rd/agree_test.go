//go:build unix

package main

import (
	"bytes"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"pgregory.net/rapid"

	"rd/testdata/disktest"
)

// The user that runs rd, and another.
const operator, stranger = 4001, 4002

// Whoever owns what, --check says what the real run does, and that one changes all or nothing.
func TestCheckAgreesWithTheRealRun(t *testing.T) {
	disktest.SkipIfShort(t)
	disktest.NeedRoot(t)
	disktest.Seed()
	disktest.WorkInTemp(t)
	shareRd(t)
	os.Mkdir("home", 0o755)
	names := []string{"a", "b", "c"}
	exitCodes := map[int]int{}
	rapid.Check(t, func(rt *rapid.T) {
		old := disktest.Tree{}.Mutate(rt, names)
		old.Make(t, "home/site")
		old.Mutate(rt, names).Make(t, "new")
		disktest.RemoveAll("home/out")
		if rapid.Bool().Draw(rt, "output exists") {
			old.Make(t, "home/out")
		}
		mustRun(t, "signature -qf home/site sig", "delta -qf sig new delta")
		scatterRights(rt, "home")

		line := rapid.SampledFrom([]string{
			"--in-place home/site delta",
			"--in-place --keep-modes home/site delta",
			"-f home/site delta home/out",
		}).Draw(rt, "line")
		before := disktest.Snapshot("home")
		checkCode, checkSaid := runAsOperator("patch -q --check " + line)
		code, said := runAsOperator("patch -q " + line)
		exitCodes[code]++
		if code != checkCode || said != checkSaid {
			rt.Fatalf("--check: exit code %d: %s\nreal run: exit code %d: %s", checkCode, checkSaid, code, said)
		}
		if code != 0 {
			if difference := withoutTimes(disktest.Snapshot("home")).Diff(withoutTimes(before)); difference != "" {
				rt.Fatalf("after %s%s", said, difference)
			}
			return
		}
		result := "home/site"
		if strings.HasSuffix(line, "out") {
			result = "home/out"
		}
		if difference := contentOnly(disktest.Snapshot(result)).Diff(contentOnly(disktest.Snapshot("new"))); difference != "" {
			rt.Fatal(difference)
		}
		if entries, _ := filepath.Glob("home/.*"); len(entries) > 0 {
			rt.Fatalf("left behind: %v", entries)
		}
	})
	if !t.Failed() && (exitCodes[0] < 3 || exitCodes[exitIO] < 3) {
		t.Errorf("too few runs of one kind: %v", exitCodes)
	}
}

// shareRd puts rd where any user can run it.
func shareRd(t *testing.T) {
	program, err := exec.LookPath("rd")
	if err != nil {
		t.Fatal(err)
	}
	// Not in the working folder, which may be mounted without the right to execute.
	dir, err := os.MkdirTemp("", "rd-shared")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { os.RemoveAll(dir) })
	os.WriteFile(filepath.Join(dir, "rd"), disktest.ReadFile(t, program), 0o755)
	os.Chmod(dir, 0o755)
	os.Chmod(".", 0o755)
	t.Setenv("PATH", dir+string(filepath.ListSeparator)+os.Getenv("PATH"))
}

func runAsOperator(line string) (code int, stderr string) {
	var said bytes.Buffer
	cmd := exec.Command("rd", strings.Fields(line)...)
	cmd.Stderr = &said
	cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: operator, Gid: operator}}
	cmd.Run()
	return cmd.ProcessState.ExitCode(), said.String()
}

// scatterRights gives most of what is at and below top to the operator, and changes some modes.
func scatterRights(rt *rapid.T, top string) {
	folderModes := []fs.FileMode{0o755, 0o555, 0o777, 0o777 | fs.ModeSticky, 0o775 | fs.ModeSetgid}
	fileModes := []fs.FileMode{0o644, 0o444, 0o666, 0o755}
	tree := disktest.Snapshot(top)
	for _, name := range tree.Paths() {
		path := filepath.Join(top, name)
		owner := rapid.SampledFrom([]int{operator, operator, operator, operator, stranger}).Draw(rt, "owner")
		group := rapid.SampledFrom([]int{operator, stranger}).Draw(rt, "group")
		os.Lchown(path, owner, group)
		switch mode := tree[name].Mode; {
		case mode.IsDir():
			os.Chmod(path, rapid.SampledFrom(folderModes).Draw(rt, "mode"))
		case mode.IsRegular() && (owner == stranger || rapid.Bool().Draw(rt, "other mode")):
			os.Chmod(path, rapid.SampledFrom(fileModes).Draw(rt, "mode"))
		}
	}
}

// withoutTimes passes over the time that a work folder leaves on a folder that is not rd's to set back.
func withoutTimes(tree disktest.Tree) disktest.Tree {
	tree = maps.Clone(tree)
	for name, entry := range tree {
		if entry.Mode.IsDir() {
			tree[name] = disktest.Entry{Mode: entry.Mode}
		}
	}
	return tree
}

func contentOnly(tree disktest.Tree) disktest.Tree {
	tree = maps.Clone(tree)
	for name, entry := range tree {
		tree[name] = disktest.Entry{Mode: entry.Mode.Type(), Content: entry.Content}
	}
	return tree
}
