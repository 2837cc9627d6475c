// Package commit is the last step of an update in place. It writes down each change with
// what is needed to take it back, syncs that log, and only then makes the changes.
//
// Whether a step has been made shows in the names in the work folder. So the same log
// serves to commit, to finish after a crash and to undo, each of which may itself be cut short.
package commit

import (
	"cmp"
	"io/fs"
	"path"
	"slices"

	"rd/deltafile/disk"
	"rd/deltafile/update/internal/clone"
	"rd/deltafile/update/internal/plan"
	"rd/deltafile/update/internal/snapshot"
	"rd/deltafile/update/internal/workdir"
	"rd/format/sums"
	"rd/format/tree"
)

// A Log is all the changes of one update, in their order.
type Log struct {
	Update Update
	// Proof tells the sealed delta that the update began with. It is zero if no seal was checked.
	Proof sums.Digest
	// links have been made, as hard links. Where those are refused, gathers are yet to be made, as renames.
	links, gathers []gather
	steps          []step
	adjustments    []adjustment
}

// An Update tells one update from another.
type Update struct {
	Old, New sums.Digest
	// Metadata is a digest of the modes, times and owners that it asks for.
	Metadata sums.Digest
}

// An adjustment changes the metadata of an entry that stays or moves.
type adjustment struct {
	path          string
	size          int64
	kind          tree.Kind
	before, after state
}

type state struct {
	mode     fs.FileMode
	time     snapshot.Time
	metadata *tree.Extra // nil if it stays
}

// A Staging is what has been staged for a plan.
type Staging struct {
	// CRCs has those of the files to be placed.
	CRCs map[string]uint32
	// Unlinked has the files that move, and are not staged yet since no hard link could be made.
	Unlinked map[string]bool
}

// NewLog returns the log that carries out a plan.
func NewLog(update Update, p *plan.Plan, layout *workdir.Layout, staging Staging) (*Log, error) {
	l := &Log{Update: update}
	for i := range p.Actions {
		a := &p.Actions[i]
		if a.Op == plan.Adjust || a.Op == plan.Move {
			l.adjustments = append(l.adjustments, newAdjustment(a))
		}
		if a.Op == plan.Adjust {
			continue
		}
		if err := l.addToSteps(a, p.Target, layout, staging); err != nil {
			return nil, err
		}
	}
	slices.SortStableFunc(l.steps, func(a, b step) int { return cmp.Compare(a.rank(), b.rank()) })
	for i := range l.steps {
		l.steps[i].number = i
	}
	return l, nil
}

// addToSteps starts a step for an action, unless that goes with the new folder of the last one.
func (l *Log) addToSteps(a *plan.Action, target *snapshot.Snapshot, layout *workdir.Layout, staging Staging) error {
	if layout.Host(a.Path()) == path.Dir(a.Path()) {
		work, err := layout.WorkFolder(a.Path())
		if err != nil {
			return err
		}
		l.steps = append(l.steps, step{work: work})
	}
	s := &l.steps[len(l.steps)-1]
	if a.Displaces() {
		for _, present := range target.Subtree(a.Present.Path) {
			s.old = append(s.old, stamp{Entry: *present.Listed()})
		}
	}
	if a.Places() {
		s.new = append(s.new, stamp{Entry: *a.Wanted, crc: staging.CRCs[a.Path()]})
	}
	if a.Op == plan.Make || a.Source == nil {
		return nil
	}
	g := gather{source: stamp{Entry: *a.Source.Listed(), crc: staging.CRCs[a.Path()]}, work: s.work, path: a.Path()}
	if staging.Unlinked[a.Path()] {
		l.gathers = append(l.gathers, g)
	} else {
		l.links = append(l.links, g)
	}
	return nil
}

func newAdjustment(a *plan.Action) adjustment {
	present := cmp.Or(a.Source, a.Present)
	before := state{mode: present.Mode, time: present.Time}
	after := before
	if a.SetsTime {
		after.time = snapshot.TimeOf(a.Wanted.ModTime)
	}
	if a.Mode.Known {
		after.mode = a.Mode.Perm
	}
	if a.Metadata != nil {
		before.metadata = present.Metadata
		after.metadata = a.Metadata
	}
	return adjustment{path: a.Path(), size: present.Size, kind: present.Kind, before: before, after: after}
}

// Count adds to an account the space that a commit takes, beyond what is staged.
func (l *Log) Count(room *disk.Room) {
	const foldersAside = 2
	for range foldersAside {
		room.AddFolder(workdir.Aside)
	}
	for i := range l.steps {
		if s := &l.steps[i]; len(s.old) > 0 {
			room.AddName(s.aside())
		}
	}
	room.AddEntry(string(workdir.Idle))
	_ = l.writeTo(&clone.CountedSink{Room: room}) // counting never fails
}
