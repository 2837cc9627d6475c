package deltafile

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"io/fs"
	"slices"
	"time"

	"rd/deltafile/internal/exact"
	"rd/deltafile/internal/lanes"
	"rd/deltafile/internal/match"
	"rd/deltafile/internal/repack"
	"rd/format"
	"rd/format/codec"
	"rd/format/segment"
	"rd/format/tree"
	"rd/sigfile"
	"rd/sigfile/index"
)

// Options are the choices for [Write]. The zero value gives the defaults.
type Options struct {
	Format   format.Format // default: that of the signature
	Compress codec.Method  // default: codec.Zstd; rdiff's format is never compressed
	// Threads is the number of cores to use, all of them if 0.
	Threads int
	// Memory, unless it is 0, is how many bytes may be used. Caches are then smaller, and xz or zstd that needs more is carried as it is.
	Memory int64
	// Version, unless it is 0, is the newest version of rd's format to use. It may not be above the signature's far version.
	Version int
	// Opaque recompresses nothing, and copies nothing from inside the old version's streams.
	Opaque bool
	// Advance, if set, is told each time that so many more bytes of the new version are done. Reading may be far ahead of that.
	Advance interface{ Add(size int) }
	// Name, Label, Mode and ModTime are recorded as the new file's. Mode is recorded
	// only with a ModTime.
	Name    string
	Label   string
	Mode    fs.FileMode
	ModTime time.Time
	// ModesInvented is as in [sigfile.File].
	ModesInvented bool
	// Folder, if set, says that the input is the stream of this folder. It must
	// be set for the signature of a folder, and only then.
	Folder *tree.Listing
	// Archive, if set, is carried too, and with it the folder's Nodes. It needs a signature whose far
	// version is 2 or more.
	Archive *tree.Archive
	// Old, if set, is the version that the signature describes; for a folder, its stream.
	// The delta then carries only the very bytes that differ, which is often a tenth.
	// [sigfile.Make] gives such a signature without a file.
	Old io.ReaderAt
	// Preview reads the folder's stream out of turn, to find the files that equal others, and
	// so need travel only once, and with Old the files that are unchanged. The default is src, if that is an [io.ReaderAt].
	Preview io.ReaderAt
}

// Stats describe a delta just written, and its search in the terms of the rsync report.
type Stats struct {
	Info
	Matches     int64 // blocks found
	TagHits     int64 // offsets that passed the first level of the search
	FalseAlarms int64 // offsets where the weak sum agreed and the strong one did not
	// Changes counts what [Delta.Changes] will list.
	Changes ChangeCounts
	// PackedWith names the program, such as "xz", that has packed enough of the new
	// version to account for most literals. It is empty if there is none.
	PackedWith string
	// Reason tells more of the literals.
	Reason Reason
	// LackedMemory is above 0 if xz or zstd was carried as it is for lack of memory. Recompressing it needs at least so many bytes.
	LackedMemory int64

	origins *[]origin // nil for a file
}

// Write reads the new file from src, to its end, and writes to dst the delta from
// the file that sig describes. Options may be nil.
func Write(ctx context.Context, dst io.Writer, sig *sigfile.Signature, src io.Reader, opts *Options) (*Stats, error) {
	if opts == nil {
		opts = &Options{}
	}
	in, err := segment.InputOf(src, opts.Folder)
	if err != nil {
		return nil, err
	}
	// Cuts in the new file only help if the old one was cut too.
	if opts.Folder == nil && (sig.Members > 1 || sig.Opened.Streams() > 0) {
		if err := in.DetectTar(); err != nil {
			return nil, err
		}
	}

	h := newHeader(&sig.Info, in.Size, opts)
	method := cmp.Or(opts.Compress, codec.Zstd)
	if opts.Version > sig.FarVersion {
		return nil, &VersionError{Asked: opts.Version, Far: sig.FarVersion}
	}
	if err := checkRequest(h, method); err != nil {
		return nil, err
	}

	blocks := sig.Index()
	var samePath []int
	if h.isFolder() {
		h.oldVersion.Folder = withFingerprints(sig.Old.Folder, blocks)
		samePath = samePathMembers(sig.Old.Folder, opts.Folder)
	}
	source := match.NewSource(blocks, match.Options{SamePath: samePath, OpenEnded: sig.Format == format.Rdiff})
	e := &encoder{
		header:   h,
		source:   source,
		old:      blocks,
		samePath: samePath,
		method:   method,
		threads:  opts.Threads,
		memory:   opts.Memory,
		advance:  opts.Advance,
	}
	if h.isFolder() && h.version > format.Version {
		h.addFromSignature(sig.Old.Folder)
		if err := e.honourExcludes(sig); err != nil {
			return nil, err
		}
		if err := e.planRepeats(ctx, previewOf(in, opts), blocks); err != nil {
			return nil, err
		}
	}
	e.chooseStreams(sig, opts.Opaque, func() repack.Matcher { return source.NewMatcher() })
	if opts.Old != nil {
		e.oldContent, err = exact.NewOld(ctx, opts.Old, blocks, e.forbidden, lanes.Limits{Threads: opts.Threads, Memory: opts.Memory})
		if err != nil {
			return nil, err
		}
		defer e.oldContent.Close()
		if h.isFolder() {
			e.unchanged = e.oldContent.FindUnchanged(sig.Old.Folder, opts.Folder, previewOf(in, opts))
		}
	}
	t, err := e.encode(ctx, dst, in)
	if err != nil {
		return nil, err
	}
	info := infoOf(h).completedBy(t.summary)
	counters := source.Counters()
	why := reasonOf(&e.reasons, h)
	stats := &Stats{
		Info:        info,
		Changes:     CountChanges(listChanges(info, t.origins)),
		PackedWith:  why.packer(info.Literal),
		Reason:      why,
		Matches:     counters.Matches,
		TagHits:     counters.TagHits,
		FalseAlarms: counters.FalseAlarms,
	}
	if e.repacker != nil {
		stats.LackedMemory = e.repacker.LackedMemory()
	}
	if h.isFolder() {
		stats.origins = &t.origins
	}
	return stats, nil
}

// chooseStreams settles what is done with the streams of both versions.
func (e *encoder) chooseStreams(sig *sigfile.Signature, isOpaque bool, newMatcher func() repack.Matcher) {
	h := e.header
	// A signature has no sums of what it has opened, so even a delta that may not look inside has to find the parts.
	if !sig.Opaque && sig.FarVersion > format.Version {
		e.newMatcher = newMatcher
		e.opened = sig.FarVersion
	}
	lacksFormat := h.version < format.ChainedVersion && sig.Opened.XZBlocks+sig.Opened.ZstdFrames > 0
	e.copiesOnly = isOpaque || lacksFormat || h.format == format.Rdiff || h.version == format.Version
	if !e.copiesOnly {
		e.opened = h.version
	}
	if e.copiesOnly || e.newMatcher == nil { // the receiver is not to decompress anything
		e.forbidden = e.forbidden.Add(sig.Index().OuterSize(), format.MaxSize)
	}
}

// A VersionError is the [format.ErrTooNew] of a format version that the receiver could not apply.
type VersionError struct{ Asked, Far int }

func (e *VersionError) Error() string {
	return fmt.Sprintf("comes from an rd that applies format %d at most, not %d", e.Far, e.Asked)
}

// Unwrap returns [format.ErrTooNew].
func (e *VersionError) Unwrap() error { return format.ErrTooNew }

func previewOf(in segment.Input, opts *Options) io.ReaderAt {
	if opts.Preview != nil {
		return opts.Preview
	}
	return in.At
}

func newHeader(sig *sigfile.Info, newSize int64, opts *Options) *header {
	newVersion := sigfile.File{Name: opts.Name, Label: opts.Label, Size: newSize, Folder: opts.carriedListing(), ModesInvented: opts.ModesInvented}
	return &header{
		format:      cmp.Or(opts.Format, sig.Format),
		version:     min(sig.FarVersion, cmp.Or(opts.Version, format.LatestVersion), format.LatestVersion),
		scheme:      sig.Scheme,
		segmentSize: segment.SizeFor(sig.BlockSize),
		oldVersion:  sig.Old,
		newVersion:  newVersion,
		mode:        opts.Mode.Perm(),
		modTime:     opts.ModTime,
		oldMode:     sig.Mode,
		archive:     opts.Archive,
	}
}

// carriedListing returns the folder's listing, with no nodes unless they are to be carried.
func (o *Options) carriedListing() *tree.Listing {
	if o.Folder == nil || o.Archive != nil || len(o.Folder.Nodes) == 0 {
		return o.Folder
	}
	return &tree.Listing{Entries: o.Folder.Entries, Excludes: o.Folder.Excludes}
}

// addFromSignature adds what format version 1 has no use for to the old listing.
func (h *header) addFromSignature(signed *tree.Listing) {
	h.oldVersion.Folder.Removed = signed.Removed
	h.oldVersion.Folder.History = signed.History
	if h.archive != nil {
		h.oldVersion.Folder.Nodes = signed.Nodes
	}
}

// ErrNoArchive is the [format.ErrTooNew] of an archive that the far machine could not apply.
var ErrNoArchive = format.Errorf(format.ErrTooNew, "an archive needs rd's format, in version 2")

func checkRequest(h *header, method codec.Method) error {
	if h.format != format.RD && h.format != format.Rdiff {
		return format.Errorf(format.ErrLimit, "unknown format %q", h.format)
	}
	if err := method.Validate(); err != nil {
		return format.Errorf(format.ErrLimit, "%v", err)
	}
	if oldIsFolder := h.oldVersion.Folder != nil; oldIsFolder != h.isFolder() {
		return format.Errorf(format.ErrWrongKind, "one side is a file and the other a folder")
	}
	if h.format == format.Rdiff && h.isFolder() {
		return format.Errorf(format.ErrLimit, "rdiff's format cannot describe a folder")
	}
	if h.archive != nil && (h.format == format.Rdiff || h.version == format.Version) {
		return ErrNoArchive
	}
	return format.CheckLimit("the name's length", len(h.newVersion.Name), format.MaxNameLength)
}

// withFingerprints returns a copy of a signature's listing for a delta.
func withFingerprints(signed *tree.Listing, blocks *index.Index) *tree.Listing {
	listing := &tree.Listing{Entries: slices.Clone(signed.Entries), Excludes: signed.Excludes}
	files, _ := listing.Members()
	for member, file := range files {
		file.Fingerprint = blocks.Fingerprint(member)
	}
	return listing
}
