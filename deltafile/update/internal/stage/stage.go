// Package stage is the third step of an update: it builds the entries that a plan makes, with
// their metadata, where nobody can use them yet.
//
// Only a delta's bytes show which files change. So staging starts on a first plan, receives the
// new version's stream, and writes each file whose bytes the folder does not have. What it has
// found goes into the final plan, for which it then makes all the rest.
package stage

import (
	"hash/crc32"
	"io"

	"rd/deltafile/disk"
	"rd/deltafile/update/internal/clone"
	"rd/deltafile/update/internal/commit"
	"rd/deltafile/update/internal/content"
	"rd/deltafile/update/internal/plan"
	"rd/deltafile/update/internal/snapshot"
	"rd/deltafile/update/internal/workdir"
	"rd/format"
	"rd/format/tree"
)

// A Maker makes the entries of a plan's actions. Nothing is sure to be made before Flush.
type Maker interface {
	// Make makes a folder, a symbolic link or a node.
	Make(a *plan.Action) error
	// Put makes a file whose bytes are all at hand. They must stay as they are until Flush.
	Put(a *plan.Action, content []byte) error
	// Create starts a file.
	Create(a *plan.Action) (File, error)
	// Link makes the hard link for a Move or a Link. For a Move, it reports whether the system allowed that.
	Link(a *plan.Action) (isMade bool, err error)
	// ReadAt reads a file that has been made or started.
	ReadAt(file string, p []byte, offset int64) error
	Flush() error
	// Finish gives all that has been made its times and its metadata.
	Finish(p *plan.Plan) error
}

// A File is one that a [Maker] has started.
type File interface {
	clone.Sink
	Finish() error
	Abandon()
}

// A Stager stages one update.
type Stager struct {
	maker   *countingMaker
	sharer  *sharer
	old     *disk.Dir
	staging commit.Staging
}

// New returns a stager that counts all that it makes against room. With a nil maker, or once the
// space has run out, it only counts. Old is the folder that has the old version, and target is
// the file system of the new one.
func New(maker Maker, room *disk.Room, old *disk.Dir, target Target) *Stager {
	return &Stager{
		maker:   newCountingMaker(maker, room, target),
		sharer:  newSharer(old, target),
		old:     old,
		staging: commit.Staging{CRCs: map[string]uint32{}, Unlinked: map[string]bool{}},
	}
}

// A Target is the folder that is to have the new version.
type Target struct {
	// Name is its path, and Medium its file system.
	Name   string
	Medium disk.Medium
	// These are nil if the folder is yet to be made.
	Dir    *disk.Dir
	Layout *workdir.Layout
}

// Receive makes the folders of the first plan, and returns the writer for the new version's stream.
// The delta reads the old version from old.
func (s *Stager) Receive(first *plan.Plan, old *content.Stream) (*Receiver, error) {
	s.maker.target = first.Target
	for i := range first.Actions {
		if a := &first.Actions[i]; a.Op == plan.Make && a.Wanted.Kind == tree.Folder {
			if err := s.maker.Make(a); err != nil {
				return nil, err
			}
		}
	}
	return newReceiver(s, first, old), nil
}

// Stop makes the stager only count from now on.
func (s *Stager) Stop(reason error) { s.maker.stop(reason) }

// Finish makes what the final plan needs beyond the folders and the files that were received.
func (s *Stager) Finish(final *plan.Plan) (commit.Staging, error) {
	for i := range final.Actions {
		if err := s.complete(&final.Actions[i]); err != nil {
			return s.staging, err
		}
	}
	if err := s.maker.Flush(); err != nil {
		return s.staging, err
	}
	return s.staging, s.maker.Finish(final)
}

func (s *Stager) complete(a *plan.Action) error {
	switch {
	case a.Op == plan.Move || a.Op == plan.Link:
		return s.link(a)
	case a.Op != plan.Make || a.Wanted.Kind == tree.Folder:
		return nil
	case a.Wanted.Kind != tree.File:
		return s.maker.Make(a)
	case a.Wanted.Size == 0:
		return s.maker.Put(a, nil)
	case a.Source == nil:
		return nil
	}
	file, crc, err := s.startCopy(a, a.Source, a.Wanted.Size)
	if err != nil {
		return err
	}
	s.staging.CRCs[a.Path()] = crc
	return file.Finish()
}

func (s *Stager) link(a *plan.Action) error {
	if err := s.maker.Flush(); err != nil {
		return err
	}
	if a.First != nil {
		s.staging.CRCs[a.Path()] = s.staging.CRCs[a.First.Path]
	}
	isMade, err := s.maker.Link(a)
	if !isMade {
		s.staging.Unlinked[a.Path()] = true
	}
	return err
}

// startCopy starts a file with the first bytes of one that is present, and returns their CRC.
func (s *Stager) startCopy(a *plan.Action, source *snapshot.Entry, size int64) (_ File, crc uint32, _ error) {
	file, err := s.maker.Create(a)
	if err != nil || size == 0 {
		return file, 0, err
	}
	canClone := s.sharer.canShare(source, a)
	err = readInSteps(content.Open(s.old, source), size, func(p []byte, offset int64) error {
		crc = crc32.Update(crc, commit.Castagnoli, p)
		if whole := len(p) / disk.CloneUnit * disk.CloneUnit; canClone && whole > 0 {
			if err := file.Clone(p[:whole], s.old.Source(source.Path), offset); err != nil {
				return err
			}
			p = p[whole:]
		}
		_, err := file.Write(p)
		return err
	})
	if err == nil { // a clone may have taken bytes that were written after they were read
		err = s.old.ReadFile(source.Listed(), make([]byte, 1), 0)
	}
	if err != nil {
		file.Abandon()
	}
	return file, crc, err
}

// readInSteps shows use the first bytes of src, in reads large enough to be worth opening a file for.
func readInSteps(src io.ReaderAt, size int64, use func(p []byte, offset int64) error) error {
	buffer := make([]byte, min(size, 1<<20))
	for offset := int64(0); offset < size; offset += int64(len(buffer)) {
		p := buffer[:min(int64(len(buffer)), size-offset)]
		if err := format.ReadAt(src, p, offset); err != nil {
			return err
		}
		if err := use(p, offset); err != nil {
			return err
		}
	}
	return nil
}
