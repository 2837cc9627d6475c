package file

import (
	"rd/deltafile"
	"rd/deltafile/disk"
	"rd/deltafile/update/internal/clone"
)

// clonerTo returns nil unless files on a file system can share the old one's blocks.
func (f *oldFile) clonerTo(medium disk.Medium) *clone.Cloner {
	source, ok := f.in.Old.Source(medium)
	if !ok {
		return nil
	}
	return &clone.Cloner{Old: f.content, Locate: func(offset int64) (disk.Source, int64, int64) {
		if offset < 0 {
			return source, 0, 0
		}
		return source, offset, max(f.in.Old.Size()-offset, 0)
	}}
}

// A clonedFile is the output for a file that can share the old one's blocks. Only writing it, or
// counting it, shows how much space it needs.
type clonedFile struct {
	cloner  *clone.Cloner
	sink    clone.CountedSink
	extents clone.Extents
}

func (f *clonedFile) trace(next []deltafile.Extent) { f.extents = next }

func (f *clonedFile) Write(p []byte) (int, error) {
	offset := f.sink.Written
	return len(p), f.cloner.Write(&f.sink, p, offset, func(place int) int64 { return f.extents.Guess(offset + int64(place)) })
}
