package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"rd/testdata/disktest"
)

// These scripts have the Windows build of rd as the program "windows".
func TestWithWindows(t *testing.T) {
	disktest.SkipIfShort(t)
	disktest.Need(t, "wine", "wineserver", "x86_64-w64-mingw32-gcc")
	dir := t.TempDir()
	run := func(script string) {
		command := exec.Command("sh", "-ec", script, "sh", dir)
		if out, err := command.CombinedOutput(); err != nil {
			t.Errorf("%s: %v: %s", script, err, out)
		}
	}
	t.Cleanup(func() { run(`WINEPREFIX=$1/prefix wineserver -k`) })
	run(`../../testdata/wine/setup "$1"; GOOS=windows GOARCH=amd64 go build -overlay "$1/overlay.json" -o "$1/rd.exe"`)

	bin := t.TempDir()
	wrapper := fmt.Sprintf("#!/bin/sh\nexec '%s/wine' '%[1]s/rd.exe' \"$@\"\n", dir)
	if err := os.WriteFile(filepath.Join(bin, "windows"), []byte(wrapper), 0o777); err != nil {
		t.Fatal(err)
	}
	params := scriptParams("../../testdata/script/wine")
	setup := params.Setup
	params.Setup = func(env *testscript.Env) error {
		env.Setenv("PATH", bin+":"+env.Getenv("PATH"))
		return setup(env)
	}
	testscript.Run(t, params)
}
