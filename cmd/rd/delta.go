package main

import (
	"cmp"
	"context"
	"fmt"
	"io"

	"golang.org/x/sync/errgroup"

	"rd/cmd/rd/internal/input"
	"rd/cmd/rd/internal/output"
	"rd/deltafile"
	"rd/format"
	"rd/sigfile"
)

func (j *job) delta(ctx context.Context, files []string) error {
	if err := j.start(files, 1, 3); err != nil {
		return err
	}
	sigName, newName, deltaName := j.files[0], j.files[1], j.files[2]
	outputNames := []string{deltaName}
	switch {
	case j.nextSignature == "-" && deltaName == "-":
		return usagef("only one output can be standard output")
	case j.nextSignature != "":
		outputNames = append(outputNames, j.nextSignature)
	case j.signing != sigfile.Options{} && !j.asRdiff:
		return usagef("-b, -S, -H and -R are chosen when the signature is made; here they apply only to --next-signature")
	}
	if err := j.checkStdin(sigName, newName); err != nil {
		return err
	}
	carried, err := j.openKind(sigName, format.Signature, newName, nil)
	if err != nil {
		return err
	}
	new, err := j.openSource(newName)
	if err != nil {
		return err
	}
	sig, err := sigfile.Read(ctx, carried)
	if err != nil {
		return blame(carried, err)
	}
	opts := &deltafile.Options{Format: cmp.Or(j.defaultFormat(), sig.Format), Compress: j.compress, Threads: j.threads, Name: new.Base}
	if err := cmp.Or(checkShape(carried, sig.Old, new.File), j.checkFormat(opts.Format, new.Info.IsDir())); err != nil {
		return err
	}
	if sig.Old.Folder != nil {
		if err := j.list(ctx, new, sig.Old.Folder.Excludes, carried.Files, outputNames...); err != nil {
			return err
		}
	}
	if opts.Folder = new.listing; new.Info.IsDir() || new.Info.Mode().IsRegular() {
		opts.Mode, opts.ModTime = new.Info.Mode(), new.Info.ModTime()
	}
	out, err := j.createCarried(deltaName)
	if err != nil {
		return err
	}
	var stats *deltafile.Stats
	outputs, stream := []*output.Carried{out}, meteredReader{new.stream, j.startProgress("comparing", new.stream.Size())}
	write := func(r io.Reader) (err error) {
		stats, err = deltafile.Write(ctx, out, sig, r, opts)
		return err
	}
	if j.nextSignature == "" {
		err = write(stream)
	} else if next, createErr := j.outputs.CreateCarried(j.nextSignature, output.Layers{}); createErr != nil {
		return createErr
	} else {
		outputs, err = append(outputs, next), signAlongside(ctx, next, stream, j.signatureOptions(new), write)
	}
	if err := j.commit(new, err, outputs...); err != nil {
		return err
	}
	return j.reportDelta(stats, sig, carried, carriedName(deltaName, out), out.Size)
}

// signAlongside writes the signature of r to dst while use reads r, so that it is read once.
func signAlongside(ctx context.Context, dst io.Writer, r sizedReader, opts *sigfile.Options, use func(io.Reader) error) error {
	copyOut, copyIn := io.Pipe()
	var signer errgroup.Group
	signer.Go(func() error {
		_, err := sigfile.Write(ctx, dst, orderedReader{copyOut, r.Size()}, opts)
		copyOut.CloseWithError(err)
		return err
	})
	err := use(orderedReader{io.TeeReader(r, copyIn), r.Size()})
	copyIn.CloseWithError(err)
	return cmp.Or(signer.Wait(), err)
}

// checkShape returns an error unless f is a folder exactly if the signed version was.
func checkShape(c *input.Carried, signed sigfile.File, f *input.File) error {
	shapes := map[bool]string{false: "a file", true: "a folder"}
	if isFolder := signed.Folder != nil; isFolder != f.Info.IsDir() {
		return withAdvice(input.Named(f.Name, format.Errorf(format.ErrWrongKind, "is %s, but %s is the %s of %s", shapes[!isFolder], c.Name, c.Kind, shapes[isFolder])),
			"Name %s here. Both versions must be files, or both folders.", shapes[isFolder])
	}
	return nil
}

func (j *job) reportDelta(stats *deltafile.Stats, sig *sigfile.Signature, carried *input.Carried, name string, written int64) error {
	s := statisticsOf(&stats.Info)
	s.Matches, s.TagHits, s.FalseAlarms, s.Blocks = stats.Matches, stats.TagHits, stats.FalseAlarms, sig.Blocks
	s.BytesRead, s.BytesWritten, s.RepairedBytes = carried.BytesRead, written, j.noteRepairs(carried)
	summary := fmt.Sprintf("%s: %s for %s, %s reused", name, humanSize(written), humanSize(stats.New.Size), percent(reused(&stats.Info)))
	// Below a few blocks, that nothing matched is no surprise.
	if stats.Copied < stats.Literal/50 && sig.Blocks > 8 && stats.Literal > 8*int64(sig.BlockSize) {
		summary += "; almost nothing matched, and compressed or encrypted input is the usual cause"
	}
	return j.report(s, summary)
}
