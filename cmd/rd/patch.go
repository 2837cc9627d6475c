package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"

	"rd/deltafile/disk"
	"rd/deltafile/update"
	"rd/format"
	"rd/sigfile"
)

func (c *command) patch(ctx context.Context, names []string) error {
	if c.inPlace && len(names) == 3 {
		return usagef("--in-place updates OLD, so it takes no NEW")
	}
	if err := c.takeNames(names, "the old file", 2, 3); err != nil {
		return err
	}
	if c.console.canAsk() {
		c.files.AskForPart = c.askForPart
	}
	plan, err := update.NewPlan(ctx, c.names[0], c.names[1], c.updateOptions())
	if err != nil {
		return err
	}
	defer plan.Close()

	carryOut := plan.Apply
	if c.check {
		carryOut = plan.Check
	}
	result, err := carryOut(ctx)
	if err != nil {
		return adviseOnWrongOld(err, plan.Info().Old)
	}
	return c.reportPatch(result)
}

func (c *command) updateOptions() *update.Options {
	output := c.names[2]
	if c.check && output == disk.Standard {
		output = ""
	}
	return &update.Options{
		Output:   output,
		InPlace:  c.inPlace,
		Force:    c.force,
		Threads:  c.threads,
		Progress: c.progress("patching"),
		Job:      &c.files,
	}
}

// adviseOnWrongOld says which version the delta needs, unless there is better advice.
func adviseOnWrongOld(err error, signed sigfile.File) error {
	if !errors.Is(err, format.ErrWrongOld) || generalAdvice(err) != "" {
		return err
	}
	if signed.Size < 0 {
		return advisedError{err, "Use the file that was signed. " +
			"If this is that file, sign again with -S 0 -H blake2, and make a new delta."}
	}
	needs := fmt.Sprintf("It needs the version signed as %q (%.16s).", cmp.Or(signed.Name, "standard input"), signed.Digest)
	return advisedError{err, needs + " If an update was skipped, apply that first; or else make a new signature and delta."}
}

func (c *command) reportPatch(result *update.Result) error {
	c.noteRepairs(result.DeltaName, result.Repaired)
	if result.AlreadyNew {
		c.note(result.OldName + " already is the new version")
	}
	stats := statisticsOf(result.Info)
	stats.BytesRead = result.BytesRead
	stats.BytesWritten = result.BytesWritten
	stats.RepairedBytes = result.Repaired
	stats.Verified = result.Verified
	stats.AlreadyNew = result.AlreadyNew

	summary := c.summarizePatch(result)
	if c.check && !result.Verified && !c.wantsSummary() {
		c.note(summary)
	}
	return c.report(stats, summary)
}

func (c *command) summarizePatch(result *update.Result) string {
	size := humanSize(result.New.Size)
	verdict := "verified"
	if !result.Verified {
		verdict = "not verified: rdiff's format cannot be verified"
	}
	if c.check {
		return fmt.Sprintf("%s applies to %s: %s, %s", result.DeltaName, result.OldName, size, verdict)
	}
	return fmt.Sprintf("%s: %s, %s reused, %s", result.OutputName, size, percent(reused(result.Info)), verdict)
}
