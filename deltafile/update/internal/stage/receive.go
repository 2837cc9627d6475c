package stage

import (
	"cmp"
	"slices"

	"rd/deltafile"
	"rd/deltafile/update/internal/clone"
	"rd/deltafile/update/internal/content"
	"rd/deltafile/update/internal/plan"
	"rd/deltafile/update/internal/snapshot"
	"rd/format/tree"
)

// A Receiver cuts the new version's stream into files, and stages those whose bytes are not present.
// It must be closed.
type Receiver struct {
	// Sources is as in [plan.Content], for the files whose bytes are not at their own paths.
	Sources map[string]string
	// Disturbed has the files that someone wrote to meanwhile, and that the listings show to stay.
	Disturbed map[string]bool

	stager     *Stager
	plan       *plan.Plan
	old        *content.Stream
	moves      *moveFinder
	firstNames map[string]string // of the further names of hard links
	isLinked   map[string]bool   // any of their names

	pending []tree.Entry     // not yet begun
	present []snapshot.Entry // from about the next of those on
	file    *arrival         // nil between files
	offset  int64            // in the stream
	extents clone.Extents
	scratch []byte
	members *members // nil until a repeat needs them
}

func newReceiver(s *Stager, first *plan.Plan, old *content.Stream) *Receiver {
	r := &Receiver{
		Sources:   map[string]string{},
		Disturbed: map[string]bool{},
		stager:    s,
		plan:      first,
		old:       old,
		moves:     newMoveFinder(first, old, s.sharer.target),
		isLinked:  map[string]bool{},
		pending:   first.Change.Listed.Entries,
		present:   first.Target.Entries,
	}
	if archive := first.Change.Archive; archive != nil {
		r.firstNames = archive.FirstNames
	}
	for further, first := range r.firstNames {
		r.isLinked[further] = true
		r.isLinked[first] = true
	}
	return r
}

// Connect has a delta say where its bytes come from, and read back what it repeats, if that is really written.
func (r *Receiver) Connect(delta *deltafile.Delta) {
	delta.Trace = func(next []deltafile.Extent) { r.extents = next }
	delta.Written = nil
	if r.stager.maker.maker != nil {
		delta.Written = r
	}
}

func (r *Receiver) Write(p []byte) (int, error) {
	for done := 0; done < len(p); {
		for r.file == nil {
			if next := &r.pending[0]; next.Size > 0 {
				r.file = r.newArrival(next)
			}
			r.pending = r.pending[1:]
		}
		size := int(min(int64(len(p)-done), r.file.wanted.Size-r.file.size))
		if err := r.file.write(p[done : done+size]); err != nil {
			return done, err
		}
		done += size
		r.offset += int64(size)
		if r.file.size < r.file.wanted.Size {
			continue
		}
		file := r.file
		r.file = nil
		if err := file.finish(); err != nil {
			return done, err
		}
	}
	return len(p), r.stager.maker.Flush()
}

// Close abandons a file that is unfinished.
func (r *Receiver) Close() {
	if r.file != nil && r.file.staged != nil {
		r.file.staged.Abandon()
	}
}

type members struct {
	files []*tree.Entry
	ends  []int64
}

// ReadAt reads the stream that has been received, from wherever its files are.
func (r *Receiver) ReadAt(p []byte, offset int64) (done int, _ error) {
	if r.members == nil {
		r.members = &members{}
		r.members.files, r.members.ends = r.plan.Change.Listed.Members()
	}
	for done < len(p) {
		at := offset + int64(done)
		i, _ := slices.BinarySearch(r.members.ends, at+1)
		file, left := r.members.files[i], r.members.ends[i]-at
		share := p[done:][:min(int64(len(p)-done), left)]
		if err := r.readBack(file.Path, share, file.Size-left); err != nil {
			return done, err
		}
		done += len(share)
	}
	return done, nil
}

func (r *Receiver) readBack(file string, p []byte, offset int64) error {
	file = cmp.Or(r.firstNames[file], file)
	var source *snapshot.Entry
	switch path, isElsewhere := r.Sources[file]; {
	case r.plan.Differences[file] != nil || r.Disturbed[file]:
		clear(p)
		return nil
	case r.file != nil && r.file.wanted.Path == file:
		source = r.file.equal
	case isElsewhere:
		source = r.plan.Target.Find(path)
	default:
		source = r.plan.Target.Find(file)
	}
	if source == nil {
		return r.stager.maker.ReadAt(file, p, offset)
	}
	return r.stager.old.ReadFile(source.Listed(), p, offset)
}
