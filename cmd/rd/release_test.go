//go:build unix

package main

import (
	"compress/gzip"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"rd/testdata/disktest"
	"rd/testdata/packtest"
)

// releases has the commit that fixed each format version, by the variable
// in which a script finds that release's program.
var releases = map[string]string{"RD1": "bf0c080", "RD2": "8fedac6"}

func TestWithEarlierReleases(t *testing.T) {
	if testing.Short() {
		t.Skip("it builds those releases")
	}
	disktest.Need(t, "go", "git", "tar")
	variables := goSettings(t)
	for name, commit := range releases {
		variables = append(variables, name+"="+buildRelease(t, commit))
	}
	params := scriptParams("../../testdata/script/far")
	params.Cmds["exchange"] = cmdExchange
	params.Cmds["go-gzip"] = cmdGoGzip
	setup := params.Setup
	params.Setup = func(env *testscript.Env) error {
		env.Vars = append(env.Vars, variables...)
		return setup(env)
	}
	testscript.Run(t, params)
}

// goSettings returns the variables that let a script, which has no home folder, run go build.
func goSettings(t *testing.T) []string {
	variables := []string{"CGO_ENABLED=0"}
	for _, name := range []string{"GOROOT", "GOCACHE"} {
		value, err := exec.Command("go", "env", name).Output()
		if err != nil {
			t.Fatalf("go env %s: %v", name, err)
		}
		variables = append(variables, name+"="+strings.TrimSpace(string(value)))
	}
	return variables
}

// buildRelease builds rd as it was at a commit, and returns the program's path.
func buildRelease(t *testing.T, commit string) string {
	dir := t.TempDir()
	unpack := exec.Command("sh", "-ec", `git -C ../.. archive -o "$1/tar" $2; tar -xf "$1/tar" -C "$1"`, "sh", dir, commit)
	if out, err := unpack.CombinedOutput(); err != nil {
		disktest.Unavailable(t, "this needs a clone with its history: "+string(out))
	}
	// Without -trimpath, the build cache would miss in every new temporary folder.
	build := exec.Command("go", "build", "-C", dir, "-trimpath", "-buildvcs=false", "-o", "rd", "./cmd/rd")
	build.Env = append(os.Environ(), "CGO_ENABLED=0")
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("building %s: %v: %s", commit, err, out)
	}
	return filepath.Join(dir, "rd")
}

// exchange RELEASE OLD NEW MOST [OPTION...] sends an update from this rd to a release, and then from
// the release to this rd. The options are for rd delta. Neither delta may have more than MOST bytes.
func cmdExchange(ts *testscript.TestScript, _ bool, args []string) {
	release, old, newer, most, options := args[0], args[1], args[2], args[3], args[4:]
	for _, ends := range []struct{ sender, receiver string }{{"rd", release}, {release, "rd"}} {
		ts.Logf("from %s to %s", ends.sender, ends.receiver)
		source := old
		if !slices.Contains(options, "--exact") {
			source = "exchanged.sig"
			ts.Check(ts.Exec(ends.receiver, "signature", "-f", old, source))
		}
		ts.Check(ts.Exec(ends.sender, slices.Concat([]string{"delta", "-f"}, options, []string{source, newer, "exchanged.delta"})...))
		cmdSize(ts, false, []string{"exchanged.delta", "0", most})
		ts.Check(ts.Exec(ends.receiver, "patch", old, "exchanged.delta", "exchanged.out"))
		cmdSame(ts, false, []string{"exchanged.out", newer})
		ts.Check(os.RemoveAll(ts.MkAbs("exchanged.out")))
	}
}

// go-gzip FILE OUTPUT compresses a file with Go's compress/gzip.
func cmdGoGzip(ts *testscript.TestScript, _ bool, args []string) {
	compressed := packtest.Gzip([]byte(ts.ReadFile(args[0])), gzip.DefaultCompression)
	ts.Check(os.WriteFile(ts.MkAbs(args[1]), compressed, 0o666))
}
