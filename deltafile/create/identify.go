package create

import (
	"context"

	"rd/deltafile/internal/progress"
	"rd/format/segment"
	"rd/sigfile"
)

// Identify reads a file, device or folder, and returns what its signature would say of it.
// It writes nothing. Of the options, which may be nil, it uses those that choose a folder's entries.
func Identify(ctx context.Context, name string, opts *Options) (*sigfile.File, error) {
	opts = withJob(opts)
	defer opts.Job.Close()

	v, err := openListed(ctx, name, "", opts)
	if err != nil {
		return nil, err
	}
	in, err := segment.InputOf(progress.Start(opts.Progress, v.content.Size()).Watch(v.content), v.listing)
	if err != nil {
		return nil, err
	}
	size, digest, err := segment.Digest(ctx, opts.Threads, in)
	if err := v.finishReading(err); err != nil {
		return nil, err
	}
	return &sigfile.File{
		Name:          v.input.BaseName(),
		Size:          size,
		Digest:        v.listing.Digest(digest),
		Folder:        v.listing,
		ModesInvented: v.modesInvented,
	}, nil
}
