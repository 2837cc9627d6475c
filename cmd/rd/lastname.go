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

// checkLastName refuses a third name that is an output where a delta is wanted, or the reverse.
func (c *command) checkLastName(ctx context.Context) error {
	switch {
	case len(c.names) != 3 || c.names[2] == disk.Standard:
		return nil
	case !c.inPlace && !c.overwrite:
		return c.checkOutput(ctx)
	case c.seemsOutput(glanceAt(c.names[2])):
		return format.Errorf(errBadNames, "%s updates OLD, so it takes no NEW", c.inPlaceFlag())
	}
	return nil
}

// seemsOutput tells a last name that was meant for NEW from one that a pattern such as stick/* has matched.
func (c *command) seemsOutput(last argument) bool {
	if last.kind != "" {
		return false
	}
	if last.file == nil || last.name == c.names[0] {
		return true
	}
	newVersion := examineArgument(c.names[1], c.partDirs).new
	return last.seems(newVersion) || newVersion.Size > 0 && !last.isFolder() && last.mayBe(newVersion)
}

// patchNames are the three names of a patch command that has an output.
type patchNames struct{ old, delta, output argument }

// checkOutput refuses to replace a delta, or the old version with a copy of the new one.
func (c *command) checkOutput(ctx context.Context) error {
	if _, err := os.Lstat(c.names[2]); err == nil && !c.force { // it is refused anyway, unlike the name of a set of parts
		return nil
	}
	output := examineArgument(c.names[2], c.partDirs)
	if output.isBlank() {
		return nil
	}
	n := patchNames{old: glanceAt(c.names[0]), delta: examineArgument(c.names[1], c.partDirs), output: output}
	switch {
	case n.endsInDelta():
		return format.Errorf(errNeededOutput, "%s is a delta, and rd does not replace a delta with a new version", output.name)
	case n.endsInDeltaFolder():
		return format.Cannot("write", output.name, errHoldsDelta)
	case output.seems(n.delta.old) && !n.old.seems(n.delta.old) && c.isNewAlready(ctx):
		return format.Errorf(errNeededOutput, "%s already is the new version, and %s seems to be the old one", n.old.name, output.name)
	}
	return nil
}

// isNewAlready reads OLD, since names and sizes do not tell two disk images apart.
func (c *command) isNewAlready(ctx context.Context) bool {
	status, err := update.NewStatus(ctx, c.names[0], c.names[1:2], &update.Options{Threads: c.threads, Job: &disk.Job{PartDirs: c.partDirs}})
	return err == nil && status.Version != nil && len(status.Ahead) == 0
}

// endsInDelta reports whether the output is another delta, though OLD is none.
func (n patchNames) endsInDelta() bool {
	return isDelta(n.output) && n.old.isVersion() && !n.old.isBlank() && !disk.SameFile(n.output.file, n.delta.file)
}

// endsInDeltaFolder reports whether the output is a folder with a delta near its top that belongs to neither version.
func (n patchNames) endsInDeltaFolder() bool {
	before, after := n.delta.old.Folder, n.delta.new.Folder
	if !n.output.isFolder() || !n.old.isFolder() || before == nil || after == nil || disk.SameFile(n.output.file, n.old.file) {
		return false
	}
	top, _ := fs.Glob(os.DirFS(n.output.name), "*")
	below, _ := fs.Glob(os.DirFS(n.output.name), "*/*")
	var strangers []string
	for _, entry := range slices.Concat(top, below) {
		if before.Find(entry) == nil && after.Find(entry) == nil {
			strangers = append(strangers, filepath.Join(n.output.name, entry))
		}
	}
	deltas := lineup(examineArguments(strangers, nil)).deltas()
	isInput := func(a argument) bool { return disk.SameFile(a.file, n.delta.file) } // which the plan refuses, in its own words
	return len(deltas) > 0 && !slices.ContainsFunc(deltas, isInput)
}
