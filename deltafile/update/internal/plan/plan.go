// Package plan is the second step of an update: it decides what is to happen to each path.
// It never touches the disk, and nothing after it asks about the user's options.
package plan

import (
	"slices"

	"rd/deltafile/disk"
	"rd/deltafile/update/internal/problem"
	"rd/deltafile/update/internal/snapshot"
	"rd/format/tree"
)

// An Input is all that a plan depends on.
type Input struct {
	Target  *snapshot.Snapshot
	Change  *Change
	Content Content
	// KeepLocal leaves the entries that differ from the signature, if the update does not change them.
	KeepLocal bool
	// Origin is the old version if that is not the target, which then starts out empty.
	Origin *snapshot.Snapshot
	// KeepsTopMode leaves the top of such a target as it is, unless the sender has changed its mode.
	KeepsTopMode bool
}

// Content is what reading files has shown. Of a file that it does not mention, the listings are believed.
type Content struct {
	// Edited has the files that are as signed in all but their bytes.
	Edited map[string]bool
	// Sources has, for files that the update changes or adds, the path at which their new
	// bytes are present already. That is "" if they are nowhere.
	Sources map[string]string
}

// An Op is a kind of action.
type Op uint8

// The kinds of action. The first three put an entry in the place of whatever is present.
const (
	Make   Op = iota // a new entry; a file has its bytes from the delta, or else from Source
	Move             // Source, which loses its path
	Link             // another name for Source, or else for the new entry First
	Adjust           // the time or the metadata of the entry present
	Remove           // the entry present, with all that it holds
)

// An Action is what happens to one path.
type Action struct {
	Op Op
	// SetsTime gives the entry Wanted's time.
	SetsTime bool
	// Mode, if it is unknown, is the usual one for a new entry, and stays as it is for any other.
	Mode disk.Mode
	// Metadata, if set, is given to the entry with just Mode.
	Metadata *tree.Extra

	Wanted  *tree.Entry     // nil for Remove
	Present *snapshot.Entry // nil if the path is free; it may be spelt otherwise, where case is ignored
	Source  *snapshot.Entry
	First   *tree.Entry
}

// Path returns the path that the action is about.
func (a *Action) Path() string {
	if a.Wanted == nil {
		return a.Present.Path
	}
	return a.Wanted.Path
}

// Places reports whether the action puts an entry at its path.
func (a *Action) Places() bool { return a.Op <= Link }

// Displaces reports whether the entry present loses its path.
func (a *Action) Displaces() bool { return a.Present != nil && a.Op != Adjust }

// A Conflict is an entry that keeps the update from being made.
type Conflict struct {
	Path string
	Err  error
}

// A Plan turns a snapshot into the new version.
type Plan struct {
	Input
	// Actions are in the order of their paths, the top first. A path that has none stays as it is.
	Actions   []Action
	Conflicts []Conflict
	// Differences has the signed entries that are neither as signed nor as the update leaves them.
	Differences map[string]*problem.DifferenceError
	// Local has those of them that are left as they are.
	Local map[string]bool
	// Shared are the files that keep their time, since a hard link outside the new version shares it.
	Shared []string
	// Merged are the files whose names the new version gives different modes.
	Merged []MergedModes
}

// MergedModes are the names of one file, and the permissions that all their modes grant.
type MergedModes struct {
	Paths []string
	Mode  disk.Mode
}

// New returns the plan for an input. It is of use only if it has no conflicts.
func New(in Input) *Plan {
	c := compare(in)
	p := &Plan{Input: in, Conflicts: c.conflicts, Differences: c.differences, Local: c.local}
	modes := modeChooser{Input: in, keepsAdded: c.hasNewContent}
	files := newFilePlanner(p, c, modes)
	var folders []row
	for r := range c.rows.all() {
		switch {
		case r.wanted == nil || c.isLeftAlone(r.path):
		case r.wanted.Kind != tree.Folder:
			files.add(r)
		case r.present.Is(tree.Folder):
			folders = append(folders, r)
		default:
			p.Actions = append(p.Actions, modes.create(r.wanted, c.displacedBy(r)))
		}
	}
	files.finish()
	p.addRemovals(c.doomed)
	p.adjustFolders(folders, modes)
	p.Actions = slices.DeleteFunc(p.Actions, p.isTimeInMount)
	slices.SortFunc(p.Actions, func(a, b Action) int { return comparePaths(a.Path(), b.Path()) })
	return p
}

// comparePaths is [tree.Compare] with the top first.
func comparePaths(a, b string) int {
	switch {
	case a == b:
		return 0
	case a == ".":
		return -1
	case b == ".":
		return 1
	}
	return tree.Compare(a, b)
}

// isTimeInMount tells an action that is not worth crossing a mount for.
func (p *Plan) isTimeInMount(a Action) bool {
	_, isMounted := p.Target.MountAbove(a.Path())
	return isMounted && a.Op == Adjust && !a.Mode.Known
}

// Write returns the action for a file whose bytes have turned out to be nowhere.
func (p *Plan) Write(file *tree.Entry) Action {
	return modeChooser{Input: p.Input}.create(file, p.Target.Find(file.Path))
}

// OnlyAdjusts reports whether no name changes.
func (p *Plan) OnlyAdjusts() bool {
	return !slices.ContainsFunc(p.Actions, func(a Action) bool { return a.Op != Adjust })
}

// ChangesNothing reports whether the target is the new version, but perhaps for its times.
func (p *Plan) ChangesNothing() bool {
	return !slices.ContainsFunc(p.Actions, func(a Action) bool { return a.Op != Adjust || a.Mode.Known })
}
