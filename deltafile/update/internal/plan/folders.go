package plan

import (
	"path"

	"rd/deltafile/update/internal/snapshot"
	"rd/format/tree"
)

// addRemovals removes the doomed entries that do not go with another action.
func (p *Plan) addRemovals(doomed map[string]bool) {
	displaced := map[string]bool{}
	for i := range p.Actions {
		if a := &p.Actions[i]; a.Displaces() {
			displaced[a.Present.Path] = true
		}
	}
	for entry := range doomed {
		if !displaced[entry] && !doomed[path.Dir(entry)] {
			p.Actions = append(p.Actions, Action{Op: Remove, Present: p.Target.Find(entry)})
		}
	}
}

// adjustFolders plans for the top and for the wanted folders that are present. A folder whose
// names change needs its time set even if that is right now.
func (p *Plan) adjustFolders(wanted []row, modes modeChooser) {
	touched := map[string]bool{}
	for i := range p.Actions {
		if a := &p.Actions[i]; a.Op != Adjust {
			touched[path.Dir(a.Path())] = true
		}
	}
	add := func(a Action) {
		a.SetsTime = a.SetsTime || touched[a.Path()]
		delete(touched, a.Path())
		if a.SetsTime || a.Mode.Known {
			p.Actions = append(p.Actions, a)
		}
	}
	add(modes.adjustTop())
	for _, r := range wanted {
		add(modes.adjust(r.wanted, r.present, modes.of(r.wanted)))
	}
	for _, folder := range snapshot.SortedPaths(touched) { // these stay for the sake of the user's files
		if present := p.Target.Find(folder); present.Is(tree.Folder) {
			add(Action{Op: Adjust, Wanted: present.Listed(), Present: present})
		}
	}
}
