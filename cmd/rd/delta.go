package main

import (
	"context"
	"fmt"

	"golang.org/x/crypto/ssh"

	"rd/deltafile/create"
	"rd/format"
	"rd/sigfile"
)

func (c *command) delta(ctx context.Context, names []string) error {
	takes := arity{first: "a signature", inputs: 2, most: 3}
	forNextSignature := c.signing
	if c.exact {
		takes.first = "the old version"
		forNextSignature.Opaque = false
	}
	if err := c.takeNames(names, takes); err != nil {
		return err
	}
	sig, newVersion, delta := c.names[0], c.names[1], c.names[2]
	if c.nextSignature == "" && forNextSignature != (sigfile.Options{}) && !c.asRdiff {
		return usagef("-b, -S, -H, -R and --opaque are chosen when the signature is made; " +
			"here they apply only to --next-signature, and --opaque to --exact")
	}
	key, err := c.loadKey(ctx, newVersion)
	if err != nil {
		return err
	}
	opts := c.createOptions("comparing")
	opts.Seal = key
	result, err := create.Delta(ctx, sig, newVersion, delta, opts)
	if err != nil {
		return err
	}
	return c.reportDelta(result, delta, key)
}

func (c *command) reportDelta(result *create.DeltaResult, name string, key ssh.Signer) error {
	c.noteRepairs(result.SignatureName, result.Repaired)
	stats := statisticsOf(result.Info)
	stats.Blocks = result.Signature.Blocks
	stats.Matches = result.Matches
	stats.TagHits = result.TagHits
	stats.FalseAlarms = result.FalseAlarms
	stats.BytesRead = result.BytesRead
	stats.BytesWritten = result.Output.Size
	stats.RepairedBytes = result.Repaired
	stats.setChanges(result.Changes)

	summary := fmt.Sprintf("%s for %s, %s reused",
		describeOutput(name, result.Output), humanSize(result.New.Size), percent(reused(result.Info)))
	if result.New.Folder != nil {
		summary += ", " + describeChanges(result.Changes)
	}
	summary += mentionLabel(result.New)
	if key != nil {
		stats.SealedBy = ssh.FingerprintSHA256(key.PublicKey())
		summary += ", sealed by " + stats.SealedBy
	}
	if hint := c.explainPoorMatch(result); hint != "" {
		summary += "; " + hint
	}
	c.noteMassDeletion(result.Info, result.Changes)
	if c.wantsSummary() && result.Format == format.RD && result.Signature.FarVersion < format.LatestVersion {
		c.note(describeOlderRd(result))
	}
	return c.report(stats, summary)
}

// explainPoorMatch returns "" unless the delta is large for a reason that the user can mend.
func (c *command) explainPoorMatch(result *create.DeltaResult) string {
	const fewBlocks = 8 // below that, that nothing matched is no surprise
	isLarge := result.Signature.Blocks > fewBlocks && result.Literal > fewBlocks*int64(result.BlockSize)
	canOpen := result.PackedWith == "gzip" || result.PackedWith == "zip"
	switch {
	case !isLarge || result.Copied > result.Literal:
		return ""
	case canOpen && result.Signature.Opaque && c.exact:
		return "little matched, since rd does not look inside " + result.PackedWith + " with --opaque or in rdiff's format"
	case canOpen && result.Signature.Opaque:
		return "little matched, since this signature does not look inside " + result.PackedWith + ": " +
			"make it with a current rd, in rd's format and without --opaque"
	case result.PackedWith != "" && !canOpen:
		return fmt.Sprintf("little matched, since rd does not look inside %s: "+
			"give it both versions unpacked, or packed with gzip", result.PackedWith)
	case canOpen && result.Copied < result.Literal/50:
		return "almost nothing matched, even inside " + result.PackedWith + ": check that these are versions of one thing"
	case result.Copied < result.Literal/50:
		return "almost nothing matched, and compressed or encrypted input is the usual cause"
	}
	return ""
}

// describeOlderRd says what a newer rd on the far machine would allow.
func describeOlderRd(result *create.DeltaResult) string {
	gains := "look inside gzip and zip"
	if result.New.Folder != nil {
		gains += ", let files change that are excluded here, notice a skipped update that only deletes,"
	}
	gains += " and keep the modes that were set there"
	return fmt.Sprintf("the delta is in format version %d, since %s does not come from a newer rd. One there would %s.",
		result.Signature.FarVersion, result.SignatureName, gains)
}
