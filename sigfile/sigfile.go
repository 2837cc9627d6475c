// Package sigfile makes and reads signatures: short descriptions of an old file,
// from which package deltafile works out what a new version adds to it.
//
// Most programs should start with [rd/deltafile/create], which works on named files and folders.
//
// [Write] makes a signature where the old file is, and [Read] loads it where the
// new one is. Failures have the kinds of package format, for [errors.Is].
//
// A signature that one release writes is read by every later one, and the same
// input and options give the same bytes on any machine.
package sigfile

import (
	"fmt"
	"io/fs"

	"rd/format"
	"rd/format/container"
	"rd/format/sums"
	"rd/format/tree"
	"rd/sigfile/index"
)

// A File identifies one version of a file or folder.
type File struct {
	Name   string      // for people; may be empty
	Label  string      // the sender's name for the version, in any bytes; may be empty
	Size   int64       // -1 if unknown
	Digest sums.Digest // zero if unknown
	// Folder is nil for a file. For a folder, Size is the total of its files.
	Folder *tree.Listing
	// ModesInvented says that the version lay where there are no modes, such as on
	// Windows or exFAT, so that those recorded mean nothing.
	ModesInvented bool
}

// ID returns the start of the digest in a form that can be read out, such as
// "3f9a-07c2-b1d4", or "" if the digest is unknown.
func (f File) ID() string {
	if f.Digest == (sums.Digest{}) {
		return ""
	}
	return fmt.Sprintf("%x-%x-%x", f.Digest[0:2], f.Digest[2:4], f.Digest[4:6])
}

// Info is what a signature says of itself. In rdiff's format, Old is unknown.
type Info struct {
	Format format.Format
	sums.Scheme
	Old     File
	Blocks  int64 // that have sums, inside streams too: in rd's format, zero blocks have none
	Members int64 // stretches cut into blocks from their own start
	// Mode is the permission bits of the old file or folder itself, 0 if unknown.
	Mode fs.FileMode
	// FarVersion is the newest format version that the machine with the old version
	// can apply. A delta uses nothing newer.
	FarVersion int
	// Opaque says that compressed data is taken as it is, in both versions. That is
	// always so in rdiff's format, and for a far version of 1.
	Opaque bool
	// Opened counts the streams whose content is signed in place of their bytes.
	Opened container.Census
}

// A Signature is a signature in memory. It may serve many deltas at once.
type Signature struct {
	Info
	index *index.Index
}

// Index returns the blocks, for a matcher.
//
// Deprecated: The index is machinery of the matcher, not for programs. Give the
// Signature itself to package deltafile.
func (s *Signature) Index() *index.Index { return s.index }
