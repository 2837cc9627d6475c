package folder

import (
	"rd/deltafile/update/internal/inputs"
	"rd/deltafile/update/internal/plan"
	"rd/deltafile/update/internal/problem"
	"rd/deltafile/update/internal/snapshot"
	"rd/format/tree"
)

// notePlan tells the user what a final plan does that they may not expect.
func notePlan(in *inputs.Inputs, p *plan.Plan, output string) {
	dir := tree.Dir{Name: output}
	in.NoteModes(output, p.ModeNotes(dir, in.Delta.Changes()))
	for _, merged := range p.Merged {
		in.Notify(output, &problem.LinkedModesWarning{Files: named(output, merged.Paths), Mode: merged.Mode.Perm})
	}
	if len(p.Shared) > 0 {
		in.Notify(output, &problem.SharedWarning{Files: named(output, p.Shared)})
	}
	noteLocal(in, p.Local, output)
}

func noteLocal(in *inputs.Inputs, local map[string]bool, output string) {
	if len(local) > 0 {
		in.Notify(output, &problem.LocalWarning{Files: named(output, snapshot.SortedPaths(local))})
	}
}

// named returns what messages call some entries of a folder.
func named(folder string, entries []string) (names []string) {
	for _, entry := range entries {
		names = append(names, tree.Dir{Name: folder}.Path(entry))
	}
	return names
}
