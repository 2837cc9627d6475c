package main

import (
	"context"
	"fmt"

	"rd/deltafile/create"
	"rd/deltafile/disk"
	"rd/sigfile"
)

func (c *command) delta(ctx context.Context, names []string) error {
	if err := c.takeNames(names, "a signature", 2, 3); err != nil {
		return err
	}
	sig, newVersion, delta := c.names[0], c.names[1], c.names[2]
	if c.nextSignature == disk.Standard && delta == disk.Standard {
		return usagef("only one output can be standard output")
	}
	if c.nextSignature == "" && c.signing != (sigfile.Options{}) && !c.asRdiff {
		return usagef("-b, -S, -H and -R are chosen when the signature is made; here they apply only to --next-signature")
	}
	result, err := create.Delta(ctx, sig, newVersion, delta, c.createOptions("comparing"))
	if err != nil {
		return err
	}
	return c.reportDelta(result, delta)
}

func (c *command) reportDelta(result *create.DeltaResult, name string) error {
	c.noteRepairs(result.SignatureName, result.Repaired)
	stats := statisticsOf(result.Info)
	stats.Blocks = result.Signature.Blocks
	stats.Matches = result.Matches
	stats.TagHits = result.TagHits
	stats.FalseAlarms = result.FalseAlarms
	stats.BytesRead = result.BytesRead
	stats.BytesWritten = result.Output.Size
	stats.RepairedBytes = result.Repaired

	summary := fmt.Sprintf("%s for %s, %s reused",
		describeOutput(name, result.Output), humanSize(result.New.Size), percent(reused(result.Info)))
	if matchedPoorly(result) {
		summary += "; almost nothing matched, and compressed or encrypted input is the usual cause"
	}
	return c.report(stats, summary)
}

func matchedPoorly(result *create.DeltaResult) bool {
	const fewBlocks = 8 // below that, that nothing matched is no surprise
	isLarge := result.Signature.Blocks > fewBlocks && result.Literal > fewBlocks*int64(result.BlockSize)
	return isLarge && result.Copied < result.Literal/50
}
