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
	forNextSignature.Opaque = false
	if c.exact {
		takes.first = "the old version"
	}
	if err := c.takeNames(names, takes); err != nil {
		return err
	}
	sig, newVersion, delta := c.names[0], c.names[1], c.names[2]
	if c.nextSignature == "" && forNextSignature != (sigfile.Options{}) && !c.asRdiff {
		return usagef("-b, -S, -H and -R are chosen when the signature is made; here they apply only to --next-signature")
	}
	if c.force {
		versions := []string{newVersion}
		if c.exact {
			versions = append(versions, sig)
		}
		if err := refuseSwapped(versions, delta); err != nil {
			return err
		}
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
	c.noteOldParts(name, result.Output)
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
	if stats.Reason = c.explainSize(result); stats.Reason != nil {
		summary += "; " + stats.Reason.Text
	}
	c.noteMassDeletion(result.Info, result.Changes)
	if c.wantsSummary() && result.Format == format.RD && result.Signature.FarVersion == format.Version {
		c.note(describeOlderRd(result))
	}
	c.noteUnopened(result)
	return c.report(stats, summary)
}

// describeOlderRd says what a newer rd on the receiver would allow.
func describeOlderRd(result *create.DeltaResult) string {
	gains := "look inside gzip and zip"
	if result.New.Folder != nil {
		gains += ", let files change that are excluded here, notice a skipped update that only deletes,"
	}
	gains += " and keep the modes that were set there"
	return fmt.Sprintf("the delta is in format version %d, since %s comes from an older rd. With a newer rd on the receiver, it could %s.",
		result.Signature.FarVersion, result.SignatureName, gains)
}
