package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"mvdan.cc/sh/v3/interp"
	"mvdan.cc/sh/v3/syntax"

	"rd/testdata/disktest"
)

// standIns are the programs that scripts use and Windows lacks. They know only the forms
// that are used, and are not given their options.
var standIns = map[string]func(args []string) error{
	"cat":   cat,
	"cmp":   cmpFiles,
	"cp":    cp,
	"diff":  diff,
	"grep":  grep,
	"ln":    func(names []string) error { return os.Link(names[0], names[1]) },
	"ls":    ls,
	"mkdir": func(names []string) error { return os.Mkdir(names[0], 0o777) },
	"mv":    func(names []string) error { return os.Rename(names[0], names[1]) },
	"rm":    rm,
	"rmdir": rm,
	"sh":    sh,
}

// installStandIns puts them beside the rd of the scripts, as further names of it. They are not given to
// testscript, which would put them ahead of its own commands.
func installStandIns(t *testing.T) {
	rd, err := exec.LookPath("rd")
	if err != nil {
		t.Fatal(err)
	}
	for name := range standIns {
		if err := os.Link(rd, filepath.Join(filepath.Dir(rd), name+".exe")); err != nil && !errors.Is(err, os.ErrExist) {
			t.Fatal(err)
		}
	}
}

// runIfStandIn does not return if the test has been started as one.
func runIfStandIn() {
	run, isStandIn := standIns[strings.TrimSuffix(filepath.Base(os.Args[0]), ".exe")]
	if !isStandIn {
		return
	}
	args := os.Args[1:]
	if strings.HasPrefix(args[0], "-") && args[0] != "-" {
		args = args[1:]
	}
	err := run(args)
	if status, ok := errors.AsType[interp.ExitStatus](err); ok {
		os.Exit(int(status))
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	os.Exit(0)
}

// sh -c SCRIPT, sh -ec SCRIPT, or sh FILE ARG...
func sh(args []string) (err error) {
	script := []byte(args[0])
	params := []string{"--"}
	switch os.Args[1] {
	case "-c":
	case "-ec":
		params = []string{"-e"}
	default:
		script, err = os.ReadFile(args[0])
		params = append(params, args[1:]...)
	}
	if err != nil {
		return err
	}
	program, err := syntax.NewParser().Parse(bytes.NewReader(script), "")
	if err != nil {
		return err
	}
	shell, err := interp.New(interp.StdIO(os.Stdin, os.Stdout, os.Stderr), interp.Params(params...))
	if err != nil {
		return err
	}
	return shell.Run(context.Background(), program)
}

func readInput(name string) ([]byte, error) {
	if name == "-" {
		return io.ReadAll(os.Stdin)
	}
	return os.ReadFile(name)
}

func cat(names []string) error {
	for _, name := range names {
		content, err := readInput(name)
		if err != nil {
			return err
		}
		os.Stdout.Write(content)
	}
	return nil
}

func cmpFiles(names []string) error {
	a, errA := readInput(names[0])
	b, errB := readInput(names[1])
	if !bytes.Equal(a, b) {
		return fmt.Errorf("%s and %s differ", names[0], names[1])
	}
	return errors.Join(errA, errB)
}

// cp keeps modes and times, as with -a.
func cp(names []string) error {
	target := names[1]
	if info, err := os.Stat(target); err == nil && info.IsDir() {
		target = filepath.Join(target, filepath.Base(names[0]))
	}
	return disktest.Snapshot(names[0]).Write(target)
}

// diff -r A B
func diff(names []string) error {
	a, b := disktest.Snapshot(names[0]), disktest.Snapshot(names[1])
	for _, name := range append(a.Paths(), b.Paths()...) {
		_, isInA := a[name]
		_, isInB := b[name]
		if !isInA || !isInB || !bytes.Equal(a[name].Content, b[name].Content) {
			return fmt.Errorf("%s differs", name)
		}
	}
	return nil
}

// grep PATTERN FILE
func grep(args []string) error {
	content, err := os.ReadFile(args[1])
	if err == nil && !regexp.MustCompile(args[0]).Match(content) {
		return interp.ExitStatus(1)
	}
	return err
}

// ls FOLDER
func ls(names []string) error {
	entries, err := os.ReadDir(names[0])
	for _, entry := range entries {
		fmt.Println(entry.Name())
	}
	return err
}

func rm(names []string) error {
	for _, name := range names {
		disktest.RemoveAll(name)
	}
	return nil
}
