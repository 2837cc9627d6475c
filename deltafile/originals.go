package deltafile

import (
	"rd/deltafile/internal/scratch"
	"rd/format"
	"rd/format/segment"
)

// The originals are the stretches of a new folder that later ones repeat. A delta names them
// in its header, so that a reader which cannot go back in its output knows what to keep.

const maxOriginals = 1 << 20

func appendOriginals(f *format.Fields, originals segment.Spans) {
	f.Uint(int64(len(originals)))
	var end int64
	for _, span := range originals {
		f.Uint(span.Start - end)
		f.Uint(span.End - span.Start)
		end = span.End
	}
}

func parseOriginals(p *format.Parser, newSize int64) (originals segment.Spans) {
	var end int64
	for range p.Uint("the number of originals", maxOriginals) {
		start := end + p.Uint("a gap between originals", max(newSize-end, 0))
		end = start + p.Uint("an original's size", max(newSize-start, 0))
		originals = originals.Add(start, end)
	}
	return originals
}

// ErrScratch is among the causes of a failure to write a temporary file, such as that of [Delta.Written].
var ErrScratch = scratch.ErrUnusable

// A keeper holds the originals as they are written. It must be closed.
type keeper struct {
	originals segment.Spans
	places    []int64 // where each starts among the kept bytes
	kept      scratch.Store
}

func newKeeper(originals segment.Spans) *keeper {
	k := &keeper{originals: originals}
	var place int64
	for _, span := range originals {
		k.places = append(k.places, place)
		place += span.End - span.Start
	}
	return k
}

// keep is shown the new version's bytes in order.
func (k *keeper) keep(data []byte, offset int64) error {
	end := offset + int64(len(data))
	for _, span := range k.originals.After(offset) {
		if span.Start >= end {
			break
		}
		if _, err := k.kept.Write(data[max(span.Start-offset, 0) : min(span.End, end)-offset]); err != nil {
			return err
		}
	}
	return nil
}

// ReadAt takes an offset in the new version. The bytes must lie in one original, and have been kept.
func (k *keeper) ReadAt(p []byte, offset int64) (int, error) {
	n := len(k.originals) - len(k.originals.After(offset))
	return k.kept.ReadAt(p, k.places[n]+offset-k.originals[n].Start)
}

func (k *keeper) close() { k.kept.Close() }
