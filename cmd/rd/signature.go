package main

import (
	"context"
	"fmt"

	"rd/deltafile/create"
	"rd/deltafile/disk"
)

func (c *command) signature(ctx context.Context, names []string) error {
	if err := c.takeNames(names, arity{inputs: 1, most: 2}); err != nil {
		return err
	}
	old, sig := c.names[0], c.names[1]
	if c.force {
		if err := refuseSwapped([]string{old}, sig); err != nil {
			return err
		}
	}
	result, err := create.Signature(ctx, old, sig, c.createOptions("reading"))
	if err != nil {
		return err
	}
	c.noteOldParts(sig, result.Output)
	stats := statistics{
		Format:       result.Format,
		Size:         result.Old.Size,
		BlockSize:    result.BlockSize,
		Blocks:       result.Blocks,
		BytesRead:    result.Old.Size,
		BytesWritten: result.Output.Size,
		Before:       versionNameOf(result.Old),
	}
	summary := fmt.Sprintf("%s, the signature of %s (%s)",
		describeOutput(sig, result.Output), result.OldName, humanSize(result.Old.Size))
	return c.report(stats, summary)
}

func (c *command) createOptions(progressLabel string) *create.Options {
	return &create.Options{
		Format:        c.askedFormat(),
		Signing:       c.signing,
		Archive:       c.archive,
		OneFileSystem: c.oneFileSystem,
		Compress:      c.compress,
		Exact:         c.exact,
		Layers:        c.layers,
		Excludes:      c.excludes,
		Label:         c.label,
		NextSignature: c.nextSignature,
		Force:         c.force,
		Threads:       c.threads,
		Memory:        c.memory,
		Version:       c.version,
		Progress:      c.progress(progressLabel),
		Job:           &c.files,
	}
}

func describeOutput(name string, out create.Output) string {
	name = disk.OutputName(name)
	if out.Parts > 0 {
		name += " (" + count(out.Parts, "part") + ")"
	}
	return name + ": " + humanSize(out.Size)
}
