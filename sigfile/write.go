package sigfile

import (
	"cmp"
	"context"
	"io"
	"slices"

	"golang.org/x/sync/errgroup"

	"rd/format"
	"rd/format/container"
	"rd/format/segment"
)

// Write reads old to its end and writes its signature to dst. Options may be nil.
//
// The defaults depend on old's size, which Write learns from a Size or Stat
// method if there is one. A folder's stream is read by many goroutines at once
// if it is an [io.ReaderAt].
func Write(ctx context.Context, dst io.Writer, old io.Reader, opts *Options) (*Info, error) {
	return write(ctx, dst, old, opts, true)
}

func write(ctx context.Context, dst io.Writer, old io.Reader, opts *Options, travels bool) (*Info, error) {
	if opts == nil {
		opts = &Options{}
	}
	in, info, err := prepare(old, opts)
	if err != nil {
		return nil, err
	}
	out := newEncoder(dst, info, travels)
	defer out.release()
	if err := out.begin(); err != nil {
		return nil, err
	}
	if err := writeBlocks(ctx, out, in, info, opts.Threads); err != nil {
		return nil, err
	}
	return info, out.end()
}

// Make is [Write] and then [Read], for a signature that need not travel. So it has sums for all
// that streams hold, however little space that takes in them.
func Make(ctx context.Context, old io.Reader, opts *Options) (*Signature, error) {
	r, w := io.Pipe()
	var signer errgroup.Group
	signer.Go(func() error {
		_, err := write(ctx, w, old, opts, false)
		w.CloseWithError(err)
		return err
	})
	sig, err := Read(ctx, r)
	r.CloseWithError(err)
	if err := signer.Wait(); err != nil {
		return nil, err
	}
	return sig, err
}

// prepare looks at old, and settles how it is to be cut and summed.
func prepare(old io.Reader, opts *Options) (segment.Input, *Info, error) {
	in, err := segment.InputOf(old, opts.Folder)
	if err != nil {
		return in, nil, err
	}
	info := &Info{
		Format:     cmp.Or(opts.Format, format.RD),
		Old:        File{Name: opts.Name, Label: opts.Label, Folder: opts.Folder, ModesInvented: opts.ModesInvented},
		Mode:       opts.Mode.Perm(),
		FarVersion: cmp.Or(opts.FarVersion, format.LatestVersion),
	}
	if info.FarVersion < format.Version {
		return in, nil, format.Errorf(format.ErrLimit, "there is no format version %d", info.FarVersion)
	}
	info.Opaque = opts.Opaque || info.Format != format.RD || info.FarVersion == format.Version
	var head []byte
	if info.Format == format.RD && opts.Folder == nil {
		if head, err = in.Peek(); err != nil {
			return in, nil, err
		}
	}
	in.IsTar = container.IsTar(head)
	size := in.Size
	if !info.Opaque && isCompressed(head, info.FarVersion) {
		size = guessPlainSize(size)
	}
	info.Scheme, err = opts.scheme(size, in.IsTar)
	if err != nil {
		return in, nil, err
	}
	in.BlockSize = info.BlockSize
	in.Hash = info.Format == format.RD
	if in.Mark = !info.Opaque; in.Mark {
		in.Open = info.FarVersion
	}
	return in, info, nil
}

// isCompressed guesses from an input's first bytes whether most of it is streams that a version of the format opens.
func isCompressed(head []byte, version int) bool {
	isChained := func(m container.Mark) bool {
		return m.Format == container.XZ.String() || m.Format == container.Zstd.String()
	}
	return container.IsGzip(head) || version >= format.ChainedVersion && slices.ContainsFunc(container.AppendMarks(nil, head, 0, len(head)), isChained)
}

// writeBlocks sums the whole input into out, and notes in info what it found.
func writeBlocks(ctx context.Context, out encoder, in segment.Input, info *Info, threads int) error {
	sum := func(seg *segment.Segment, s *summer) { s.sumSegment(info, seg, nil) }
	size, digest, err := segment.Process(ctx, threads, in, sum, out.add)
	if err != nil {
		return err
	}
	info.Old.Size = size
	if in.Hash {
		info.Old.Digest = info.Old.Folder.Digest(digest)
	}
	return nil
}
