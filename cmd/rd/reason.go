package main

import (
	"cmp"
	"fmt"

	"rd/deltafile"
	"rd/deltafile/create"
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
	const fewBlocks = 8 // below that, that nothing matched is no surprise
	if result.Literal <= result.Copied || result.Literal <= fewBlocks*int64(result.BlockSize) {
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

func describeData(format string) string {
	switch format {
	case "":
		return "uncompressed data"
	case deltafile.Unrecognized:
		return "data that looks compressed or encrypted"
	}
	return format + " data"
}

// explainData says why the data has not matched, and what would help.
func (c *command) explainData(result *create.DeltaResult) string {
	r := result.Reason
	switch {
	case result.Old.Size == 0:
		return "OLD is empty."
	case r.Format != "" && !r.IsOpened:
		return "rd cannot look inside that, so a small change alters all that follows. If you can, give rd both versions uncompressed, or compressed with gzip."
	case r.IsOpened && result.Signature.Opaque && c.exact:
		return "rd does not look inside that with --opaque, or in rdiff's format."
	case r.IsOpened && result.Signature.Opaque:
		return "This signature does not look inside that: make it with a current rd, in rd's format and without --opaque."
	}
	text := "It is new, or has changes throughout"
	if r.IsOpened {
		text = "What it holds is new, has changes throughout, or is compressed or encrypted itself"
	}
	if !c.exact && result.Signature.Format == result.Format {
		return text + ". If OLD and NEW are versions of one thing, --exact may find more."
	}
	return text + "."
}
