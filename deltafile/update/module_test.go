package update_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"rd/testdata/disktest"
)

// The steps are those of docs/library.md.
func TestAnotherModuleCanDependOnRd(t *testing.T) {
	if testing.Short() {
		t.Skip("it builds a program")
	}
	disktest.Need(t, "go")
	clone, err := filepath.Abs("../..")
	if err != nil {
		t.Fatal(err)
	}
	module := t.TempDir()
	if err := os.CopyFS(module, os.DirFS(filepath.Join(clone, "testdata/client"))); err != nil {
		t.Fatal(err)
	}
	// With the sums at hand, the go command need not ask anyone for them.
	disktest.WriteFile(t, filepath.Join(module, "go.sum"), disktest.ReadFile(t, filepath.Join(clone, "go.sum")))
	goCommand := func(args ...string) string {
		cmd := exec.Command("go", args...)
		cmd.Dir = module
		out, err := cmd.Output()
		if exit, ok := err.(*exec.ExitError); ok {
			t.Fatalf("go %s: %s", args, exit.Stderr)
		}
		return string(out)
	}
	goCommand("mod", "init", "example.com/client")
	goCommand("mod", "edit", "-require=rd@v0.0.0", "-replace=rd="+clone)
	samples := filepath.Join(clone, "testdata/v1")
	got := goCommand("run", "-mod=mod", ".", filepath.Join(samples, "file.old"), filepath.Join(samples, "file-split"))
	if got != "verified: true\n" {
		t.Errorf("the program printed %q", got)
	}
}
