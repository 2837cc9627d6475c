package plan

import (
	"slices"

	"rd/deltafile/update/internal/snapshot"
	"rd/format/tree"
)

// Next returns the plan for another change, of the folder that this plan leaves. Changed has
// the files whose content that makes or moves.
func (p *Plan) Next(change *Change, changed map[string]bool) *Plan {
	known := Content{Edited: map[string]bool{}, Sources: map[string]string{}}
	for file := range p.Local {
		known.Edited[file] = p.Content.Edited[file]
	}
	for file := range changed {
		known.Sources[file] = ""
	}
	return New(Input{Target: p.result(change.Wanted), Change: change, Content: known, KeepLocal: p.KeepLocal})
}

// result returns the snapshot that the target will have, to be compared with a version.
func (p *Plan) result(version *tree.Listing) *snapshot.Snapshot {
	gone := map[string]bool{}
	var made []snapshot.Entry
	for i := range p.Actions {
		a := &p.Actions[i]
		if a.Displaces() {
			for _, entry := range p.Target.Subtree(a.Present.Path) {
				gone[entry.Path] = true
			}
		}
		if a.Places() {
			entry := snapshot.EntryOf(a.Wanted)
			entry.IsPlanned = true
			entry.Metadata = modeChooser{Input: p.Input}.metadataOf(a.Wanted)
			made = append(made, entry)
		}
	}
	entries := slices.DeleteFunc(slices.Clone(p.Target.Entries), func(e snapshot.Entry) bool { return gone[e.Path] })
	next := p.Target.With(append(entries, made...), version)
	for _, a := range p.Actions {
		if a.Wanted == nil || !a.Mode.Known {
			continue
		}
		entry := next.Find(a.Path())
		entry.Mode = a.Mode.Perm
		if a.Metadata != nil {
			entry.Details = new(*entry.Details)
			entry.Metadata = a.Metadata
		}
	}
	return next
}
