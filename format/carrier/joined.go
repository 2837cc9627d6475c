package carrier

import (
	"io"

	"rd/format"
	"rd/format/parity"
	"rd/format/parts"
)

// findJoined returns the stream of a set whose parts have been joined into one file, as cat does. It
// returns nil for a file that holds a single part, and an error unless all parts are there, in order.
func findJoined(file *watchedFile) (*parts.Reader, error) {
	first, ok := parts.ReadLabel(file, file.Size())
	if !ok {
		return nil, nil
	}
	set, end := first.Set, first.FileSize(first.Number)
	if _, ok := parts.ReadLabel(io.NewSectionReader(file, end, parts.LabelSize), parts.LabelSize); !ok {
		return nil, nil
	}
	part := func(number int) (io.ReaderAt, error) {
		start := int64(number-1) * set.FileSize(1)
		return io.NewSectionReader(parity.Salvage(file), start, set.FileSize(number)), nil
	}
	misjoined := &format.JoinedError{Next: format.Part, Offset: end}
	if file.Size() != set.Size+2*parts.LabelSize*int64(set.Count()) {
		return nil, misjoined
	}
	for number := 1; number <= set.Count(); number++ {
		content, _ := part(number)
		if label, ok := parts.ReadLabel(content, set.FileSize(number)); ok && (label.Set != set || label.Number != number) {
			return nil, misjoined
		}
	}
	return &parts.Reader{Set: set, Part: part}, nil
}
