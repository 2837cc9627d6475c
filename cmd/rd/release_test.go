//go:build unix

package main

import (
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"rd/testdata/disktest"
)

// firstRelease is the commit that fixed format version 1.
const firstRelease = "bf0c080"

// The scripts find that release as $RD1.
func TestWithTheFirstReleaseAtTheFarEnd(t *testing.T) {
	if testing.Short() {
		t.Skip("it builds that release")
	}
	disktest.Need(t, "go", "git", "tar")
	dir := t.TempDir()
	unpack := exec.Command("sh", "-ec", `git -C ../.. archive -o "$1/tar" $2; tar -xf "$1/tar" -C "$1"`, "sh", dir, firstRelease)
	if out, err := unpack.CombinedOutput(); err != nil {
		disktest.Unavailable(t, "this needs a clone with its history: "+string(out))
	}
	if out, err := exec.Command("go", "build", "-C", dir, "-o", "rd1", "./cmd/rd").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	params := scriptParams("../../testdata/script/far")
	setup := params.Setup
	params.Setup = func(env *testscript.Env) error {
		env.Setenv("RD1", filepath.Join(dir, "rd1"))
		return setup(env)
	}
	testscript.Run(t, params)
}
