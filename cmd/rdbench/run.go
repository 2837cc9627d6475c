package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"

	"rd/format/container"
)

// A bench is the settings of one benchmark.
type bench struct {
	rd       string // the program
	portable string // the same without vector code, if any
	scratch  string // the folder for outputs
	runs     int
	only     *regexp.Regexp // the names of the tools to run
	progress io.Writer
}

// A pair is two versions of a file or folder.
type pair struct {
	name               string
	oldPath            string
	newPath            string
	isFolder           bool
	isDeb, hasXZOrZstd bool    // as far as its start tells
	want               content // of the new version
}

// run measures every tool on every pair in folder.
func (b *bench) run(ctx context.Context, folder string) ([]result, error) {
	folder, err := filepath.Abs(folder)
	if err != nil {
		return nil, err
	}
	pairs, err := findPairs(folder)
	if err != nil {
		return nil, err
	}
	if _, err := exec.LookPath(b.rd); err != nil {
		return nil, fmt.Errorf("%w: install it, or name it with -rd", err)
	}
	scratch, err := os.MkdirTemp(b.scratch, "rdbench")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(scratch)

	var results []result
	for _, p := range pairs {
		measured, err := b.runPair(ctx, p, scratch)
		if err != nil {
			return nil, err
		}
		results = append(results, measured...)
	}
	if len(results) == 0 {
		return nil, fmt.Errorf("%s holds no NAME.old and NAME.new that the tools can take", folder)
	}
	return results, nil
}

func findPairs(folder string) ([]pair, error) {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return nil, err
	}
	var pairs []pair
	for _, entry := range entries {
		name, isOld := strings.CutSuffix(entry.Name(), ".old")
		if !isOld {
			continue
		}
		p, err := openPair(folder, name)
		if errors.Is(err, fs.ErrNotExist) {
			continue
		}
		if err != nil {
			return nil, err
		}
		pairs = append(pairs, p)
	}
	return pairs, nil
}

// openPair follows links, which some tools would copy as they are.
func openPair(folder, name string) (pair, error) {
	oldPath, err := filepath.EvalSymlinks(filepath.Join(folder, name+".old"))
	if err != nil {
		return pair{}, err
	}
	newPath, err := filepath.EvalSymlinks(filepath.Join(folder, name+".new"))
	if err != nil {
		return pair{}, err
	}
	info, err := os.Stat(newPath)
	if err != nil {
		return pair{}, err
	}
	p := pair{name: name, oldPath: oldPath, newPath: newPath, isFolder: info.IsDir()}
	if p.isFolder {
		return p, nil
	}
	head, err := readHead(newPath)
	p.isDeb = bytes.HasPrefix(head, []byte("!<arch>\ndebian-binary"))
	for _, mark := range container.AppendMarks(nil, head, 0, len(head)) {
		p.hasXZOrZstd = p.hasXZOrZstd || mark.Format == container.XZ.String() || mark.Format == container.Zstd.String()
	}
	return p, err
}

func readHead(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, 64<<10))
}

func (b *bench) runPair(ctx context.Context, p pair, scratch string) ([]result, error) {
	if _, err := readContent(p.oldPath); err != nil { // warms the cache
		return nil, err
	}
	want, err := readContent(p.newPath)
	if err != nil {
		return nil, err
	}
	p.want = want

	var results []result
	for _, t := range b.tools() {
		if !b.only.MatchString(t.name) || !t.takes(p) {
			continue
		}
		if !t.isInstalled() {
			fmt.Fprintf(b.progress, "%s: %s is not installed\n", p.name, t.name)
			continue
		}
		fmt.Fprintf(b.progress, "%s: %s\n", p.name, t.name)
		r, err := newTrip(t, p, scratch).measure(ctx, b.runs)
		if err != nil {
			return nil, fmt.Errorf("%s on %s: %w", t.name, p.name, err)
		}
		results = append(results, r)
	}
	return results, nil
}
