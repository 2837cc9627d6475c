package deltafile

import (
	"cmp"
	"context"
	"io"
	"io/fs"
	"slices"
	"time"

	"rd/deltafile/internal/match"
	"rd/format"
	"rd/format/codec"
	"rd/format/segment"
	"rd/format/sums"
	"rd/format/tree"
	"rd/sigfile"
)

// Options are the choices for [Write]. The zero value gives the defaults.
type Options struct {
	Format   format.Format // default: that of the signature
	Compress codec.Method  // default: codec.Zstd; rdiff's format is never compressed
	// Threads is the number of cores to use, all of them if 0.
	Threads int
	// Name, Mode and ModTime are recorded as the new file's. Mode is recorded
	// only with a ModTime.
	Name    string
	Mode    fs.FileMode
	ModTime time.Time
	// Folder, if set, says that the input is the stream of this folder. It must
	// be set for the signature of a folder, and only then.
	Folder *tree.Listing
}

// Stats describe a delta just written, and its search in the terms of the rsync report.
type Stats struct {
	Info
	Matches     int64 // blocks found
	TagHits     int64 // offsets that passed the first level of the search
	FalseAlarms int64 // offsets where the weak sum agreed and the strong one did not
}

// An encoder writes one of the formats. End is called even after a failure,
// which it is given, and returns the first failure of all.
type encoder interface {
	add(seg *segment.Segment, ops []op) error
	end(failure error) error
}

// Write reads new to its end and writes to dst the delta from the file that sig
// describes. Options may be nil.
func Write(ctx context.Context, dst io.Writer, sig *sigfile.Signature, new io.Reader, opts *Options) (*Stats, error) {
	opts = cmp.Or(opts, &Options{})
	in, err := segment.InputOf(new, opts.Folder)
	if err != nil {
		return nil, err
	}
	stats := &Stats{Info: Info{
		Format: cmp.Or(opts.Format, sig.Format), Scheme: sig.Scheme, Mode: opts.Mode.Perm(), ModTime: opts.ModTime,
		Old: sig.Old, New: sigfile.File{Name: opts.Name, Size: in.Size, Folder: opts.Folder},
	}}
	info, method := &stats.Info, cmp.Or(opts.Compress, codec.Zstd)
	if err := checkRequest(info, method); err != nil {
		return nil, err
	}
	job := &match.Job{Index: sig.Index(), OpenEnded: sig.Format == format.Rdiff}
	in.BlockSize, in.Hash = sig.BlockSize, info.Format == format.RD
	// Cuts in the new file only help if the old one was cut too.
	in.IsTar = opts.Folder == nil && sig.Members > 1

	var origins *originTracer
	if opts.Folder != nil {
		info.Old.Folder, job.Namesakes = withFingerprints(sig), namesakes(sig.Old.Folder, opts.Folder)
		origins = &originTracer{Job: job}
	}
	var out encoder
	if info.Format == format.Rdiff {
		out = newRdiffEncoder(dst, sig.Index())
	} else if out, err = newFrameEncoder(ctx, dst, info, method, origins, opts.Threads); err != nil {
		return nil, err
	}

	type state struct {
		match.Matcher
		allocated int64
	}
	var stitcher match.Stitcher
	var ops []op
	size, digest, err := segment.Process(ctx, opts.Threads, in, func(seg *segment.Segment, s *state) {
		s.Match(job, seg)
		s.allocated = allocated(seg.Data[:seg.Size])
	}, func(seg *segment.Segment, s *state) error {
		ops = appendOps(ops[:0], seg, stitcher.Stitch(&s.Matcher))
		info.count(ops)
		info.Allocated += s.allocated
		return out.add(seg, ops)
	})
	if info.New.Size, info.Rewritten, info.Complete = size, size, true; in.Hash {
		info.New.Digest = opts.Folder.Digest(digest)
	}
	if err := out.end(err); err != nil {
		return nil, err
	}
	counters := stitcher.Counters
	stats.Matches, stats.TagHits, stats.FalseAlarms = counters.Matches, counters.TagHits, counters.FalseAlarms
	return stats, nil
}

func checkRequest(info *Info, method codec.Method) error {
	switch {
	case info.Format != format.RD && info.Format != format.Rdiff:
		return format.Errorf(format.ErrLimit, "unknown format %q", info.Format)
	case method.Validate() != nil:
		return format.Errorf(format.ErrLimit, "%v", method.Validate())
	case (info.Old.Folder == nil) != (info.New.Folder == nil):
		return format.Errorf(format.ErrWrongKind, "one side is a file and the other a folder")
	case info.Format == format.Rdiff && info.New.Folder != nil:
		return format.Errorf(format.ErrLimit, "rdiff's format cannot describe a folder")
	}
	return format.CheckLimit("the name's length", len(info.New.Name), format.MaxNameLength)
}

// allocated returns how much of data lies in pages that are not all zero.
func allocated(data []byte) (size int64) {
	for page := range slices.Chunk(data, sums.PageSize) {
		if page[0] != 0 || !sums.IsZero(page) {
			size += int64(len(page))
		}
	}
	return size
}
