package create

import (
	"context"

	"rd/deltafile/internal/progress"
	"rd/sigfile"
)

// Signature writes the signature of the file, device or folder old to the output
// named sig. Options may be nil.
func Signature(ctx context.Context, old, sig string, opts *Options) (*SignatureResult, error) {
	opts = withJob(opts)
	defer opts.Job.Close()

	v, err := openListed(ctx, old, sig, opts)
	if err != nil {
		return nil, err
	}
	out, err := opts.createOutput(sig)
	if err != nil {
		return nil, err
	}
	content := progress.Start(opts.Progress, v.content.Size()).Watch(v.content)
	info, err := sigfile.Write(ctx, out, content, v.signingOptions())
	if err := v.finishReading(err); err != nil {
		return nil, err
	}
	if err := opts.Job.Commit(); err != nil {
		return nil, err
	}
	return &SignatureResult{Info: *info, Output: describeOutput(out), OldName: v.input.Name()}, nil
}
