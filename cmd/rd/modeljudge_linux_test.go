package main

import (
	"slices"
	"strings"

	"rd/testdata/disktest"
	"rd/testdata/modeltest"
)

var (
	noFault  = disktest.Fault{}
	logSteps = disktest.Fault{Kind: disktest.LogOnly}
)

// A judge compares what happens on a bench with a prediction.
type judge struct {
	*bench
	prediction modeltest.Prediction
}

// require ends the test if there is a difference.
func (j judge) require(when, difference string) {
	j.t.Helper()
	if difference != "" {
		j.t.Fatalf("%s: %s", when, difference)
	}
}

// plainRun judges the update without faults, and returns its steps.
func (j judge) plainRun() (steps []string, succeeded bool) {
	j.resetHome()
	check := j.check()
	run := j.patch(logSteps)
	if run.code != 0 {
		j.require("after a refusal", j.diffFromStart(j.readHome()))
		if !j.prediction.Allows(run.code) {
			j.t.Fatalf("refused with %d for no reason; the model has only %v", run.code, j.prediction.Objections)
		}
	}
	if check.code != run.code || run.code != 0 && strings.ReplaceAll(check.stderr, " --check", "") != strings.ReplaceAll(run.stderr, " --check", "") {
		j.t.Fatalf("--check exits %d and the real run %d, or their errors differ", check.code, run.code)
	}
	if run.code != 0 {
		return nil, false
	}
	if veto, ok := j.prediction.Veto(); ok {
		j.t.Fatalf("exit 0 despite a conflict: %v", veto)
	}
	j.require("after exit 0", j.diffFromFinal(j.readHome()))
	j.secondRun()
	return run.steps, true
}

// check runs --check, which must change nothing. The ctimes show a change that was taken back, or a copy-up.
func (j judge) check() exit {
	before := j.readHome()
	result := j.patch(noFault, "--check")
	after := j.readHome()
	j.require("after --check", after.Diff(before))
	for _, name := range before.Paths() {
		if after[name].Changed != before[name].Changed {
			j.t.Fatalf("after --check: wrong ctime: %q", name)
		}
	}
	return result
}

func (j judge) secondRun() {
	before := j.readHome()
	code := j.patch(noFault).code
	if code != 0 && !(code == exitWrongOld && j.scenario.VersionsRepeat()) {
		j.t.Fatalf("a second run exits %d", code)
	}
	if j.scenario.InPlace {
		j.require("after a second run", j.readHome().Diff(j.scenario.Account.TimesNotOwned(before)))
	} else {
		j.require("after a second run", j.diffFromFinal(j.readHome()))
	}
}

// start returns the home that rd must leave if it changes nothing, or takes its changes back.
func (j judge) start() modeltest.Tree {
	home := j.scenario.Account.TimesNotOwned(j.scenario.Home)
	if !j.scenario.InPlace {
		home = home.Ignoring(modeltest.Time, ".") // the output is built there
	}
	if *onOverlay {
		home = home.Ignoring(modeltest.Links, home.Paths()...) // a copy-up splits them
		home = j.scenario.Account.FolderOwnersNotOwned(home)
	}
	return home
}

func (j judge) diffFromStart(home modeltest.Tree) string { return home.Diff(j.start()) }

func (j judge) diffFromFinal(home modeltest.Tree) string { return j.diff(home, j.prediction.Final()) }

// diff compares the target folder with want, and the rest of the home with its start.
func (j judge) diff(home, want modeltest.Tree) string {
	if difference := home.Sub(j.scenario.Target()).Diff(want); difference != "" {
		return difference
	}
	return j.diffOutside(home)
}

func (j judge) diffOutside(home modeltest.Tree) string {
	target := j.scenario.Target()
	if difference := home.Without(target).Diff(j.start().Without(target)); difference != "" {
		return "outside the folder: " + difference
	}
	return ""
}

// isAtAny reports whether the home is at one of the stages, apart from some fields of the folder's top.
func (j judge) isAtAny(home modeltest.Tree, stages []modeltest.Tree, ofTop modeltest.Fields) bool {
	return slices.ContainsFunc(stages, func(stage modeltest.Tree) bool {
		return j.diff(home, stage.Ignoring(ofTop, ".")) == ""
	})
}
