package main

import (
	"context"
	"fmt"
	"os"

	"rd/deltafile/disk"
	"rd/deltafile/update"
	"rd/format"
)

func (c *command) patch(ctx context.Context, names []string) error {
	if c.undo {
		return c.undoUpdate(ctx, names)
	}
	isChain := (c.inPlace || c.overwrite) && len(names) > 2
	if c.journal != "" && !c.overwrite {
		return usagef("--journal is for --overwrite")
	}
	takes := arity{first: "the old file", inputs: 2, most: 3}
	if isChain {
		takes = arity{inputs: len(names), most: len(names)}
	}
	if err := c.takeNames(names, takes); err != nil {
		return err
	}
	if err := c.checkLastName(ctx); err != nil {
		return err
	}
	if err := c.loadTrust(); err != nil {
		return err
	}
	if c.console.canAsk() {
		c.files.AskForPart = c.askForPart
	}
	if isChain {
		return c.patchChain(ctx, c.names[0], c.names[1:])
	}
	return c.patchOnce(ctx, c.names[0], c.names[1], c.names[2], nil)
}

func (c *command) inPlaceFlag() string {
	if c.overwrite {
		return "--overwrite"
	}
	return "--in-place"
}

// patchOnce applies one delta. Link, unless it is nil, is what a chain has found that delta to be.
func (c *command) patchOnce(ctx context.Context, old, delta, output string, link *update.Link) error {
	c.isChanging = c.inPlace || c.overwrite || c.force && old == output
	if info, err := os.Stat(old); err == nil && info.IsDir() { // its listings may be most of the heap
		allowGarbage(scantGarbage)
	}
	plan, err := update.NewPlan(ctx, old, delta, c.updateOptions(output))
	if err != nil {
		return err
	}
	defer plan.Close()
	if found := plan.Info(); link != nil && found.Complete && found.New.Digest != link.New.Digest {
		return format.Blame(delta, format.ErrChanged)
	}
	c.isFolder = plan.Info().Old.Folder != nil
	if delta := plan.Info(); delta.Repacked > 0 || !delta.Complete {
		allowGarbage(scantGarbage)
	}

	carryOut := plan.Apply
	if c.check {
		carryOut = plan.Check
	}
	result, err := carryOut(ctx)
	if err != nil {
		c.needed = plan.Info().Old
		if !c.check && output != "" && c.files.IsDevice(output) && len(plan.Obstacles()) == 0 { // it is written directly
			c.hasChanged = true
		}
		return err
	}
	c.hasChanged = c.hasChanged || result.BytesWritten > 0 || !c.check && !result.AlreadyNew
	return c.reportPatch(result)
}

func (c *command) updateOptions(output string) *update.Options {
	if c.check && output == disk.Standard {
		output = ""
	}
	return &update.Options{
		Output:    output,
		InPlace:   c.inPlace,
		Force:     c.force,
		Overwrite: c.overwrite,
		Journal:   c.journal,
		KeepModes: c.keepModes,
		KeepLocal: c.keepLocal,
		Trust:     c.trust,
		Threads:   c.threads,
		Memory:    c.memory,
		Progress:  c.progress("patching"),
		Job:       &c.files,
	}
}

func (c *command) reportPatch(result *update.Result) error {
	c.noteRepairs(result.DeltaName, result.Repaired)
	if result.AlreadyNew {
		c.note(result.OldName + " already is the new version, " + nameVersion(result.New))
	}
	stats := statisticsOf(result.Info)
	stats.BytesRead = result.BytesRead
	stats.BytesWritten = result.BytesWritten
	stats.RepairedBytes = result.Repaired
	stats.Verified = result.Verified
	stats.AlreadyNew = result.AlreadyNew
	if result.Seal != nil {
		stats.SealedBy = result.Seal.Fingerprint
	}

	if result.AlreadyNew {
		stats.Before = stats.After
	} else {
		stats.setChanges(result.Changes)
		c.noteMassDeletion(result.Info, result.Changes)
	}
	c.noteIfUnverified(result)
	return c.report(stats, c.summarizePatch(result))
}

func (c *command) noteIfUnverified(result *update.Result) {
	const why = "rdiff's format cannot be verified"
	switch {
	case result.Verified:
	case c.check:
		c.note(fmt.Sprintf("%s applies to %s, but the result is not verified: %s", result.DeltaName, result.OldName, why))
	case result.ReplacesOld:
		c.note(result.OutputName + " was replaced and is not verified: " + why + ". " +
			"Applying this delta again would ruin it; name a new output, which keeps the old version.")
	case !c.asRdiff: // whose scripts expect silence
		c.note(result.OutputName + " is not verified: " + why)
	}
}

func (c *command) summarizePatch(result *update.Result) string {
	size := humanSize(result.New.Size)
	verdict := "verified"
	if !result.Verified {
		verdict = "not verified"
	}
	if result.New.Folder != nil && !result.AlreadyNew {
		verdict = describeChanges(result.Changes) + ", " + verdict
	}
	verdict += mentionLabel(result.New)
	if result.Seal != nil {
		verdict += ", sealed by " + c.describeSeal(result.Seal, nil).String()
	}
	if c.check {
		return fmt.Sprintf("%s applies to %s: %s, %s", result.DeltaName, result.OldName, size, verdict)
	}
	return fmt.Sprintf("%s: %s, %s reused, %s", result.OutputName, size, percent(reused(result.Info)), verdict)
}
