// Package create makes signature and delta files from the files, devices and
// folders on the disk. An output gets its name only once it is whole and on the disk.
//
// [Signature] runs on the receiver, and [Delta] on the sender. [Options] has the fields for showing
// progress and for sealing a delta. Package [rd/deltafile/update] applies the delta.
//
// The name "-" is standard input or output. Errors that concern a file are
// [format.FileError]s. For streams, use the packages sigfile and deltafile.
package create

import (
	"golang.org/x/crypto/ssh"

	"rd/deltafile"
	"rd/deltafile/disk"
	"rd/format"
	"rd/format/carrier"
	"rd/format/codec"
	"rd/sigfile"
)

// Options are the choices for [Signature] and [Delta]. The zero value gives the defaults.
type Options struct {
	// Format is that of the outputs. By default a signature has rd's, and a delta its signature's.
	Format format.Format
	// Version, unless it is 0, is the newest version of rd's format that the outputs use or allow. By default a
	// signature allows the latest, a delta follows its signature, and an exact delta is in version 2.
	Version int
	// Signing chooses the sums, the block size and Opaque, which applies to a delta too. Its other fields are ignored.
	Signing sigfile.Options
	// Exact has [Delta] take the old version itself in place of its signature. The delta is
	// then much smaller.
	Exact bool
	// Archive has [Delta] carry owners, set-id and sticky bits, extended attributes, hard links, FIFOs
	// and devices too. For [Signature], it only drops the warnings that the last two are skipped.
	Archive bool
	// OneFileSystem leaves out of a folder all that is mounted in it, at both ends.
	OneFileSystem bool
	// Compress is the compression of a delta.
	Compress codec.Method
	// Layers add parts and parity, though not to NextSignature.
	Layers carrier.Layers
	// Excludes leave paths out of a folder. A delta also leaves out what its signature did.
	Excludes []Exclude
	// Label names the new version in a delta, and in NextSignature.
	Label string
	// Seal, if set, is the key that seals a delta. [rd/deltafile/seal.ParseKey] returns one.
	Seal ssh.Signer
	// NextSignature, if set, names a file to which [Delta] writes the new version's signature.
	NextSignature string
	// Force allows an output to replace what has its name.
	Force bool
	// Threads is the number of cores to use, all of them if 0.
	Threads int
	// Memory is as in [deltafile.Options].
	Memory int64
	// Progress, if set, is told how much of the versions has been dealt with, from many
	// goroutines. Total is -1 if unknown.
	Progress func(done, total int64)
	// Job, if set, is used to open the inputs and outputs, and is closed at the end.
	Job *disk.Job
}

// An Output describes a signature or delta that has been written.
type Output struct {
	Size  int64 // of all its files together
	Parts int   // 0 unless it is split
}

// A SignatureResult describes the work of [Signature].
type SignatureResult struct {
	sigfile.Info
	Output Output
	// OldName is what messages call the version that was signed.
	OldName string
}

// A DeltaResult describes the work of [Delta].
type DeltaResult struct {
	deltafile.Stats
	Output Output

	// For an exact delta, the signature is one that was made in memory and has the old version's name.
	Signature     sigfile.Info
	SignatureName string // what messages call it
	BytesRead     int64  // of the signature
	Repaired      int64  // bytes of damage that the signature's parity made up for
}

// withJob returns a copy of the options, which may be nil, that has a Job.
func withJob(opts *Options) *Options {
	var filled Options
	if opts != nil {
		filled = *opts
	}
	if filled.Job == nil {
		filled.Job = &disk.Job{}
	}
	return &filled
}

// check refuses the options that make no sense for such a version in such a format.
func (o *Options) check(f format.Format, isFolder bool) error {
	switch {
	case len(o.Excludes) > 0 && !isFolder:
		return ErrExcludesWithoutFolder
	case f != format.Rdiff:
		return nil
	case isFolder:
		return &RdiffError{Feature: Folders}
	case o.Compress != "" && o.Compress != codec.None:
		return &RdiffError{Feature: Compression}
	case o.Archive:
		return &RdiffError{Feature: Archives}
	case o.Seal != nil:
		return &RdiffError{Feature: Seals}
	case o.Label != "":
		return &RdiffError{Feature: Labels}
	case o.Layers.Split > 0:
		return &RdiffError{Feature: Parts}
	case o.Layers.Parity > 0:
		return &RdiffError{Feature: Parity}
	}
	return nil
}

// createOutput starts the main output.
func (o *Options) createOutput(name string) (*carrier.Writer, error) {
	if name == disk.Standard && o.Layers.Split > 0 {
		return nil, ErrUnnamedParts
	}
	return o.Job.CreateCarried(name, o.Layers, o.Force)
}

func describeOutput(w *carrier.Writer) Output { return Output{Size: w.Size(), Parts: w.Parts()} }
