package deltafile

import (
	"slices"

	"rd/deltafile/internal/reason"
	"rd/format/container"
)

// A Reason says what kind of data most of a delta's literal bytes are.
type Reason struct {
	// Format is that of the compressed or encrypted data, such as "xz", "gzip" or "JPEG". It
	// is [Unrecognized] for such data in no known format, and empty for any other data.
	Format string
	// IsOpened says that rd looks inside that format, unless the signature is opaque.
	IsOpened bool
	// Bytes counts the literals of this kind.
	Bytes int64
	// File is the file in the new folder or tar that has most of them. It is empty for any other version.
	File string
}

// Unrecognized is the Format of data that is as even as noise.
const Unrecognized = reason.Unrecognized

func reasonOf(tally *reason.Tally, h *header) Reason {
	format, kind := tally.Largest()
	r := Reason{Format: format, IsOpened: container.Mark{Format: format}.CanOpen(), Bytes: kind.Bytes, File: kind.Name}
	if h.isFolder() && kind.Bytes > 0 {
		files, _ := h.newVersion.Folder.Members()
		r.File = files[kind.Member].Path
	}
	return r
}

// packer returns the program, as [Stats] names it, if it accounts for most of so many literals.
func (r Reason) packer(literals int64) string {
	if r.Bytes <= literals/2 || !slices.Contains([]string{"gzip", "zip", "bzip2", "xz", "zstd"}, r.Format) {
		return ""
	}
	return r.Format
}
