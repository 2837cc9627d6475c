package main

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"rd/deltafile/disk"
	"rd/deltafile/update"
	"rd/format"
)

var errHoldsDelta = errors.New("it holds a delta")

// patchNames are the three names of a patch command. The last is an output, or with --in-place a second delta.
type patchNames struct{ old, delta, last argument }

// checkLastName refuses a third name that is an output where a delta is wanted, or the reverse.
func (c *command) checkLastName(ctx context.Context) error {
	if len(c.names) != 3 || c.names[2] == disk.Standard {
		return nil
	}
	isInPlace := c.inPlace || c.overwrite
	last := glanceAt(c.names[2])
	_, err := os.Lstat(last.name)
	isRefusedAnyway := err == nil && !c.force // unlike the name of a set of parts
	if isInPlace && last.kind != "" || !isInPlace && (last.isBlank() || isRefusedAnyway) {
		return nil
	}
	n := patchNames{glanceAt(c.names[0]), examineArgument(c.names[1], c.partDirs), examineArgument(last.name, c.partDirs)}
	switch {
	case isInPlace && n.endsInOutput():
		return format.Errorf(errBadNames, "%s updates OLD, so it takes no NEW", c.inPlaceFlag())
	case isInPlace:
		return nil
	case n.endsInDelta():
		return format.Errorf(errNeededOutput, "%s is a delta, and rd does not replace a delta with a new version", last.name)
	case n.endsInDeltaFolder():
		return format.Cannot("write", last.name, errHoldsDelta)
	case n.last.seems(n.delta.old) && !n.old.seems(n.delta.old) && c.isNewAlready(ctx):
		return format.Errorf(errNeededOutput, "%s already is the new version, and %s seems to be the old one", n.old.name, last.name)
	}
	return nil
}

// isNewAlready reads OLD, since names and sizes do not tell two disk images apart.
func (c *command) isNewAlready(ctx context.Context) bool {
	status, err := update.NewStatus(ctx, c.names[0], c.names[1:2], &update.Options{Threads: c.threads, Job: &disk.Job{PartDirs: c.partDirs}})
	return err == nil && status.Version != nil && len(status.Ahead) == 0
}

// endsInOutput tells a last name that was meant for NEW from one that a pattern such as stick/* has matched.
func (n patchNames) endsInOutput() bool {
	if n.last.file == nil || n.last.name == n.old.name {
		return true
	}
	return n.last.seems(n.delta.new) || n.delta.new.Size > 0 && !n.last.isFolder() && n.last.mayBe(n.delta.new)
}

// endsInDelta reports whether the last is another delta, though OLD is none.
func (n patchNames) endsInDelta() bool {
	return isDelta(n.last) && n.old.isVersion() && !n.old.isBlank() && !disk.SameFile(n.last.file, n.delta.file)
}

// endsInDeltaFolder reports whether the last is a folder with a delta near its top that belongs to neither version.
func (n patchNames) endsInDeltaFolder() bool {
	before, after := n.delta.old.Folder, n.delta.new.Folder
	if !n.last.isFolder() || !n.old.isFolder() || before == nil || after == nil || disk.SameFile(n.last.file, n.old.file) {
		return false
	}
	top, _ := fs.Glob(os.DirFS(n.last.name), "*")
	below, _ := fs.Glob(os.DirFS(n.last.name), "*/*")
	var strangers []string
	for _, entry := range slices.Concat(top, below) {
		if before.Find(entry) == nil && after.Find(entry) == nil {
			strangers = append(strangers, filepath.Join(n.last.name, entry))
		}
	}
	deltas := lineup(examineArguments(strangers, nil)).deltas()
	isInput := func(a argument) bool { return disk.SameFile(a.file, n.delta.file) } // which the plan refuses, in its own words
	return len(deltas) > 0 && !slices.ContainsFunc(deltas, isInput)
}
