package main

import (
	"cmp"
	"context"
	"fmt"

	"rd/cmd/rd/internal/input"
	"rd/cmd/rd/internal/output"
	"rd/format"
	"rd/sigfile"
)

func (j *job) signature(ctx context.Context, files []string) error {
	if err := j.start(files, 0, 2); err != nil {
		return err
	}
	oldName, sigName := j.files[0], j.files[1]
	if err := j.checkStdin(oldName); err != nil {
		return err
	}
	old, err := j.openSource(oldName)
	if err != nil {
		return err
	}
	if err := j.checkFormat(j.defaultFormat(), old.Info.IsDir()); err != nil {
		return err
	}
	if err := j.list(ctx, old, nil, nil, sigName); err != nil {
		return err
	}
	out, err := j.createCarried(sigName)
	if err != nil {
		return err
	}
	meter := j.startProgress("signing", old.stream.Size())
	info, err := sigfile.Write(ctx, out, meteredReader{old.stream, meter}, j.signatureOptions(old))
	if err := j.commit(old, err, out); err != nil {
		return err
	}
	return j.report(statistics{Format: info.Format, Size: info.Old.Size, BytesRead: info.Old.Size, BytesWritten: out.Size, BlockSize: info.BlockSize, Blocks: info.Blocks},
		fmt.Sprintf("%s: %s, the signature of %s (%s)", carriedName(sigName, out), humanSize(out.Size), old.Name, humanSize(info.Old.Size)))
}

// defaultFormat returns the format that was asked for, by flag or by the program's name.
func (j *job) defaultFormat() format.Format {
	if j.asRdiff {
		return cmp.Or(j.format, format.Rdiff)
	}
	return j.format
}

func (j *job) signatureOptions(s *source) *sigfile.Options {
	opts := j.signing
	opts.Format, opts.Threads, opts.Name, opts.Folder = j.defaultFormat(), j.threads, s.Base, s.listing
	return &opts
}

func (j *job) createCarried(name string) (*output.Carried, error) {
	if name == "-" && j.layers.Split > 0 {
		return nil, usagef("--split needs a name for the output")
	}
	return j.outputs.CreateCarried(name, j.layers)
}

// commit completes the outputs made from s, unless reading it ended in failure.
func (j *job) commit(s *source, failure error, outputs ...*output.Carried) error {
	if err := cmp.Or(s.CheckUnchanged(), failure); err != nil {
		return input.Named(s.Name, err)
	}
	for _, out := range outputs {
		if err := out.Close(); err != nil {
			return err
		}
	}
	return j.outputs.Commit()
}

func outputName(name string) string {
	if name == "-" {
		return "standard output"
	}
	return name
}

func carriedName(name string, out *output.Carried) string {
	if out.Parts > 0 {
		return fmt.Sprintf("%s (%s)", name, count(out.Parts, "part"))
	}
	return outputName(name)
}
