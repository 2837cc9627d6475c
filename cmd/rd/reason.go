package main

import (
	"cmp"
	"fmt"

	"rd/deltafile"
	"rd/deltafile/create"
	"rd/format"
)

// A sizeReason says why most of NEW has to be sent. The JSON keys are promised; see docs/json.md.
type sizeReason struct {
	Format string `json:"format"`
	File   string `json:"file"`
	Bytes  int64  `json:"bytes"`
	Text   string `json:"text"`
}

// explainSize returns nil unless most of NEW has to be sent, and that is enough to wonder about.
func (c *command) explainSize(result *create.DeltaResult) *sizeReason {
	if result.Literal <= result.Copied || !isLarge(result) {
		return nil
	}
	r := result.Reason
	explained := &sizeReason{Format: r.Format, File: cmp.Or(r.File, result.New.Name), Bytes: r.Bytes}
	what := humanSize(r.Bytes) + " of " + describeData(r.Format)
	if r.File != "" {
		what += ", most of all in " + r.File
	} else if explained.File != "" {
		what += " in " + explained.File
	}
	explained.Text = fmt.Sprintf("little matched: %s. %s", what, c.explainData(result))
	return explained
}

// That fewer blocks than this have no match is no surprise.
const fewBlocks = 8

func isLarge(result *create.DeltaResult) bool {
	const (
		fewBytes  = 64 << 10
		tinyShare = 20 // literals that compress so well are no burden
	)
	return result.Literal > min(fewBlocks*int64(result.BlockSize), fewBytes) && result.Output.Size > result.Literal/tinyShare
}

func describeData(name string) string {
	switch name {
	case "":
		return "uncompressed data"
	case deltafile.Unrecognized:
		return "data that looks compressed or encrypted"
	}
	return name + " data"
}

// explainData says why the data has not matched, and what would help.
func (c *command) explainData(result *create.DeltaResult) string {
	r := result.Reason
	switch {
	case result.Old.Size == 0:
		return "OLD is empty."
	case r.Format == deltafile.Unrecognized:
		return "Even a small change alters all of such data. If you can, give rd both versions uncompressed and unencrypted."
	case r.Format != "" && !r.IsOpened:
		return "rd cannot look inside this format. If OLD has a version of it, give rd both uncompressed and unencrypted, or compressed with gzip, xz or zstd."
	case r.IsOpened && c.signing.Opaque, r.IsOpened && result.Signature.Opaque && c.exact:
		return "rd does not look inside compressed data with --opaque, or in rdiff's format."
	case r.IsOpened && result.Signature.Opaque:
		return "This signature does not look inside compressed data: make it with a current rd, in rd's format and without --opaque."
	case r.IsOpened && result.Format == format.Rdiff:
		return "A delta in rdiff's format cannot recompress: use rd's format."
	case result.LackedMemory > 0:
		return "There was too little memory to look inside the data."
	case c.wouldGainFromFormat3(result):
		return "Format 2 cannot look inside xz and zstd."
	case !c.exact && result.Literal <= fewBlocks*int64(result.BlockSize):
		return "The signature's blocks of " + humanSize(int64(result.BlockSize)) + " may be too large for it: use a smaller -b."
	}
	text := "It is new, has changes throughout, or is compressed in OLD"
	if r.IsOpened {
		text = "What it holds is new or has changes throughout, or one version is compressed in a way that rd cannot open"
	}
	if r.IsOpened && !c.exact {
		text += ". A signature from an older rd opens less, and one made with --opaque is better for streams that are cut up or damaged"
	}
	if !c.exact && result.Signature.Format == result.Format {
		return text + ". If OLD and NEW are versions of one thing, --exact may find more."
	}
	return text + "."
}

// wouldGainFromFormat3 reports whether much of the delta is xz or zstd that only its format has kept rd from opening.
func (c *command) wouldGainFromFormat3(result *create.DeltaResult) bool {
	const worthMentioning = 16 << 10
	r := result.Reason
	isChained := r.Format == "xz" || r.Format == "zstd"
	isClosed := c.signing.Opaque || result.Signature.Opaque || result.Format != format.RD
	isOlder := cmp.Or(c.version, result.Signature.FarVersion) < format.ChainedVersion
	return isChained && isOlder && !isClosed && r.Bytes >= worthMentioning && result.Old.Size > 0
}

// noteUnopened says how to look inside xz and zstd, where that would help.
func (c *command) noteUnopened(result *create.DeltaResult) {
	if result.LackedMemory > 0 {
		c.note(fmt.Sprintf("some xz or zstd data is sent as it is: recompressing it needs at least %s of memory, and rd can use only %s here",
			humanSize(result.LackedMemory), humanSize(c.memory)))
	}
	if !c.wouldGainFromFormat3(result) || c.version != 0 {
		return
	}
	what := humanSize(result.Reason.Bytes) + " of " + describeData(result.Reason.Format) + " is sent as it is. "
	if c.exact {
		c.note(what + "If the receiver's rd has format 3 (see rd --version), --format rd3 looks inside this data.")
	} else {
		c.note(what + "A signature in format 3 would let rd look inside this data.")
	}
}
