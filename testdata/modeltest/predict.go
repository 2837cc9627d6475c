package modeltest

import (
	"maps"
	"slices"
)

// A Prediction says what rd may and must do in a scenario.
type Prediction struct {
	// Stages are the target folder at the start and after each delta, if rd does not refuse.
	Stages []Tree
	// Objections are the reasons for which rd may refuse.
	Objections []Objection
}

// Predict applies the manual to the scenario.
func (s Scenario) Predict() Prediction {
	p := Prediction{Stages: []Tree{s.Home.Sub(s.Target())}, Objections: s.objections()}
	site := s.Home.Sub(Site)
	_, hasBackup := s.Home[Backup]
	_, replacesOutput := s.Home[Output]
	for i := s.Start; i < len(s.Versions)-1; i++ {
		u := update{
			Options: s.Options, replacesOutput: replacesOutput, account: s.Account, hasBackup: hasBackup,
			old: s.carried(s.Versions[i]), new: s.carried(s.Versions[i+1]), site: site,
		}
		if !s.appliesArchive() {
			u.new = withoutMissingNodes(u.new, site, s.InPlace)
		}
		u.old = withoutMissingNodes(u.old, site, true)
		site = u.result()
		p.Stages = append(p.Stages, site)
		p.Objections = append(p.Objections, u.objections(site)...)
	}
	return p
}

// PredictWithSplitLinks is Predict for a site whose hard links may have become separate files. Only -a joins them again.
func (s Scenario) PredictWithSplitLinks() Prediction {
	p := s.Predict()
	if s.appliesArchive() {
		return p
	}
	site := s.Home.Sub(Site)
	linked := slices.DeleteFunc(site.Paths(), func(name string) bool { return len(site.namesOf(name)) == 1 })
	for i, stage := range p.Stages {
		p.Stages[i] = stage.Ignoring(Links|Perm, linked...)
	}
	return p
}

// withoutMissingNodes drops the FIFOs and devices that are not in place. An old node need not be
// there, and --keep-modes makes no new node.
func withoutMissingNodes(version, site Tree, inPlace bool) Tree {
	maps.DeleteFunc(version, func(name string, e Entry) bool {
		return e.isNode() && !(inPlace && site[name].hasContentOf(e))
	})
	return version
}

// Final returns the target folder after exit code 0.
func (p Prediction) Final() Tree { return p.Stages[len(p.Stages)-1] }

// Allows reports whether there is a reason to refuse with an exit code.
func (p Prediction) Allows(code int) bool {
	return slices.ContainsFunc(p.Objections, func(o Objection) bool { return o.Code == code })
}

// Veto returns a reason for which rd must refuse, if there is any.
func (p Prediction) Veto() (veto Objection, ok bool) {
	for _, o := range p.Objections {
		if o.IsVeto {
			return o, true
		}
	}
	return Objection{}, false
}
