// Package deltafile makes and applies deltas: what it takes to turn an old file
// into a new one, worked out from the old file's signature alone.
//
// Most programs should start with [rd/deltafile/create] and [rd/deltafile/update], which work
// on named files and folders as the rd command does. This package works on readers and writers.
//
// [Write] makes a delta where the new file is, and [Patch] applies it where the
// old one is. [Open] is for a caller that wants to look at a delta first.
// Failures have the kinds of package format, for [errors.Is].
//
// With a delta in rd's format, Patch writes no byte before it has been checked,
// and succeeds only if the result has the BLAKE3 digest of the sender's file.
//
// A delta that one release writes is read by every later one, and the same
// inputs and options give the same bytes on any machine.
package deltafile

import (
	"io/fs"
	"time"

	"rd/format"
	"rd/format/sums"
	"rd/format/tree"
	"rd/sigfile"
)

// Info is what a delta says of itself. One in rdiff's format says nothing, and
// one made from an rdiff signature knows nothing of Old.
type Info struct {
	Format format.Format
	// Version is that of rd's format which the delta uses, or 0 for rdiff's. Version 3 shows only once the Info is complete.
	Version int
	// Scheme is that of the signature.
	sums.Scheme
	Old, New sigfile.File
	// Mode and ModTime are the new file's. Both are unknown if ModTime is zero.
	Mode    fs.FileMode
	ModTime time.Time
	// OldMode is the signature's Mode, 0 if unknown.
	OldMode fs.FileMode
	// Archive has New's owners, attributes and hard links, if the delta carries them.
	Archive *tree.Archive
	// IgnoresExcluded says that the old entries which New's patterns leave out are
	// neither read nor checked. Any bytes may stand for them in the old stream.
	IgnoresExcluded bool
	// Complete says that New's size and digest and the fields below are known.
	// They come last in a delta.
	Complete bool

	Copied  int64 // bytes taken from the old file
	Literal int64 // bytes carried in the delta, before compression
	Zeros   int64 // bytes in runs of zeros
	// Repacked is how many bytes of streams are made by packing their content
	// again. They count as Copied or Literal in the shares that their content has.
	Repacked int64
	// Allocated is the space that New takes where pages of zeros can be holes.
	Allocated int64
	// Rewritten is the size of the files that an update in place must write.
	Rewritten int64
	Needs     Needs
}

// infoOf returns what a header alone tells.
func infoOf(h *header) Info {
	return Info{
		Format:          h.format,
		Version:         min(h.version, format.ChainedVersion-1),
		Scheme:          h.scheme,
		Old:             h.oldVersion,
		New:             h.newVersion,
		Mode:            h.mode,
		ModTime:         h.modTime,
		OldMode:         h.oldMode,
		Archive:         h.archive,
		IgnoresExcluded: h.ignoresExcluded(),
	}
}

// completedBy returns i with what a summary adds to it.
func (i Info) completedBy(s summary) Info {
	i.Complete = true
	i.New.Size = s.size
	i.New.Digest = s.digest
	i.Copied = s.copied
	i.Literal = s.literal
	i.Zeros = s.zeros
	i.Repacked = s.repacked
	i.Allocated = s.allocated
	i.Rewritten = s.rewritten
	i.Needs = s.needs
	if s.isVersion3 {
		i.Version = format.ChainedVersion
	}
	return i
}
