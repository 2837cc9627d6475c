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
	named := func(paths []string) (names []string) {
		for _, path := range paths {
			names = append(names, dir.Path(path))
		}
		return names
	}
	in.NoteModes(output, p.ModeNotes(dir, in.Delta.Changes()))
	for _, merged := range p.Merged {
		in.Job.Notify(output, &problem.LinkedModesWarning{Files: named(merged.Paths), Mode: merged.Mode.Perm})
	}
	if len(p.Shared) > 0 {
		in.Job.Notify(output, &problem.SharedWarning{Files: named(p.Shared)})
	}
	if len(p.Local) > 0 {
		in.Job.Notify(output, &problem.LocalWarning{Files: named(snapshot.SortedPaths(p.Local))})
	}
}
