package main

import (
	"maps"
	"os"
	"path"
	"slices"
	"strconv"
	"strings"

	"rd/testdata/disktest"
	"rd/testdata/modeltest"
)

// A saboteur repeats an update that has succeeded, with faults at random steps.
type saboteur struct {
	judge
	dice  modeltest.Dice
	steps []string // of the run without faults
}

// tempOutput is where rd builds an output, in the home.
const tempOutput = "." + modeltest.Output + ".rd-tmp"

// withoutWork leaves out the work folder, and any inner ones.
func withoutWork(home modeltest.Tree) modeltest.Tree {
	for _, name := range home.Paths() {
		if strings.HasPrefix(path.Base(name), ".rd-unfinished-update") {
			home = home.Without(name)
		}
	}
	return home
}

// tryFaults starts with a fresh home each time.
func (s saboteur) tryFaults() {
	if s.scenario.Archive && s.scenario.Start > 0 && s.scenario.VersionsRepeat() {
		return // rd may start with an earlier delta that only sets metadata, and the model has no stage for that
	}
	if *onOverlay { // a change that is taken back may have split hard links
		s.prediction = s.scenario.PredictWithSplitLinks()
	}
	s.failOnce()
	s.failOnce()
	s.interruptAndRerun()
	if !s.scenario.InPlace {
		return
	}
	if s.scenario.KeepLocal {
		s.interruptAndLog()
	}
	s.interruptAndWrite()
	s.interruptAndUndo()
}

// fault picks a kind of step first, or the many reads and writes would crowd out the few renames.
func (s saboteur) fault(kinds ...disktest.FaultKind) disktest.Fault {
	byOp := map[string][]int{}
	for number, step := range s.steps {
		op, _, _ := strings.Cut(step, ":")
		byOp[op] = append(byOp[op], number)
	}
	numbers := byOp[modeltest.Pick(s.dice, slices.Sorted(maps.Keys(byOp))...)]
	if renames := slices.Concat(byOp[string(disktest.Rename)], byOp[string(disktest.Exchange)]); len(renames) > 0 && s.dice.Chance(30) {
		numbers = renames
	}
	step := modeltest.Pick(s.dice, numbers...) + modeltest.Pick(s.dice, 0, 0, 1) // 1 strikes just after such a step
	return disktest.Fault{Kind: modeltest.Pick(s.dice, kinds...), Step: step}
}

// failOnce fails one step. rd must get through, or take all back and say so.
func (s saboteur) failOnce() {
	s.resetHome()
	run := s.patch(s.fault(disktest.FailOnce))
	home := s.readHome()
	laterStages := s.prediction.Stages[1:]
	switch {
	case run.code == 0:
		s.requireFinished("after exit 0 despite a failed step")
	case run.code == exitIO && strings.Contains(run.stderr, "The update is complete"):
		if !s.isAtAny(withoutWork(home), laterStages, modeltest.Time) {
			s.t.Fatalf("after a failed cleanup: %s", s.diffFromFinal(withoutWork(home)))
		}
	case strings.Contains(run.stderr, "Nothing has changed") || !s.scenario.InPlace:
		s.require("after a failed step", s.diffFromStart(home))
	case !s.isAtAny(home, laterStages[:len(laterStages)-1], 0): // a chain may stop between two deltas
		s.require("after a failed step", s.diffFromStart(home))
		s.t.Fatal(`after a failed step: rd does not say "Nothing has changed"`)
	}
	s.rerun()
}

// requireFinished passes over a replaced output that could not be removed. The next run must remove it.
func (s saboteur) requireFinished(when string) {
	s.require(when, s.diffFromFinal(s.readHome().Without(tempOutput)))
}

// interrupt leaves an update unfinished in a fresh home, by a death or a lasting failure.
func (s saboteur) interrupt() {
	s.resetHome()
	fault := s.fault(disktest.Die, disktest.Die, disktest.FailAlways)
	if s.patch(fault).code == 0 {
		s.requireFinished("after exit 0 despite failing steps")
	}
	s.requireUsable()
}

// killRecovery kills up to two attempts to finish or undo the update.
func (s saboteur) killRecovery(mayUndo bool) {
	for range modeltest.Pick(s.dice, 0, 0, 1, 2) {
		// The steps of a recovery are not known beforehand, but it has about as many as the update, or fewer.
		fault := disktest.Fault{Kind: disktest.Die, Step: s.dice.IntN(1 + s.dice.IntN(len(s.steps)))}
		if mayUndo && s.dice.Chance(50) {
			s.undo(fault)
		} else {
			s.patch(fault)
		}
		s.requireUsable()
	}
}

// requireUsable checks what must hold at every moment of an update.
func (s saboteur) requireUsable() {
	home := s.readHome()
	if !s.scenario.InPlace {
		s.require("while unfinished", home.Sub(modeltest.Site).Diff(s.start().Sub(modeltest.Site)))
		// Overlayfs cannot exchange a folder of its lower layer in one step.
		if output := home.Sub(modeltest.Output); !*onOverlay && output.Diff(s.start().Sub(modeltest.Output)) != "" {
			s.require("while unfinished, the output is neither old nor new", output.Diff(s.prediction.Final()))
		}
		return
	}
	s.require("while unfinished", s.diffOutside(home))
	if name, ok := s.prediction.Gap(home.Sub(modeltest.Site), s.scenario.Account); ok {
		s.t.Fatalf("while unfinished: a file or the target of a link is missing: %q", name)
	}
}

// rerun finishes the update with the same command.
func (s saboteur) rerun() {
	check := s.check()
	run := s.patch(noFault)
	if run.code == exitWrongOld && check.code == run.code && s.scenario.VersionsRepeat() {
		return
	}
	if check.code != 0 || run.code != 0 {
		s.t.Fatalf("a rerun does not finish: --check exits %d and the real run %d", check.code, run.code)
	}
	s.require("after a rerun", s.diffFromFinal(s.readHome()))
}

func (s saboteur) interruptAndRerun() {
	s.interrupt()
	s.killRecovery(s.scenario.InPlace)
	s.rerun()
}

func (s saboteur) interruptAndUndo() {
	s.interrupt()
	s.killRecovery(true)
	stages := s.prediction.Stages[1:]
	// --undo may leave the last version only if it finds it there.
	if !s.isAtAny(withoutWork(s.readHome()), stages[len(stages)-1:], modeltest.Time|modeltest.Perm|modeltest.Special) {
		stages = stages[:len(stages)-1]
	}
	if code := s.undo(noFault).code; code != 0 {
		s.t.Fatalf("--undo exits %d", code)
	}
	if home := s.readHome(); !s.isAtAny(home, stages, modeltest.Time) {
		s.require("after --undo", home.Diff(s.start().Ignoring(modeltest.Time, modeltest.Site)))
	}
	s.rerun()
}

// interruptAndLog appends to a file that the update has no use for, which must not stop --keep-local.
func (s saboteur) interruptAndLog() {
	logs := s.scenario.Bystanders()
	if len(logs) == 0 {
		return
	}
	s.interrupt()
	name := modeltest.Pick(s.dice, logs...)
	if !s.appendTo(name) {
		return
	}
	s.prediction = s.scenario.WithFile(name, s.readSite()[name]).Predict()
	if len(s.prediction.Objections) == 0 { // a write can clear set-id bits and capabilities, which -a then changes
		s.rerun()
	}
}

// interruptAndWrite writes to any file, or makes one. Neither a rerun nor --undo may destroy it.
func (s saboteur) interruptAndWrite() {
	s.interrupt()
	if !s.appendTo(modeltest.Pick(s.dice, s.prediction.WritablePaths(s.readSite())...)) {
		return
	}
	for range 2 {
		var run exit
		if s.dice.Chance(50) {
			run = s.undo(noFault)
		} else {
			run = s.patch(noFault)
		}
		if run.code != 0 && run.code != exitWrongOld {
			s.t.Fatalf("after a write meanwhile: exit code %d", run.code)
		}
		if !s.readSite().Holds(lateData) {
			s.t.Fatal("data that was written meanwhile is lost")
		}
	}
}

// readSite leaves out the work folder, where a user would not look for a file.
func (s saboteur) readSite() modeltest.Tree {
	return withoutWork(s.readHome()).Sub(modeltest.Site)
}

const lateData = "written while the update was unfinished"

// appendTo writes to a file of the site, as the user of rd. It reports whether the modes allowed that.
func (s saboteur) appendTo(name string) bool {
	at := s.path("home", modeltest.Site, name)
	_, statErr := os.Lstat(at)
	file, err := os.OpenFile(at, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o644)
	if os.IsPermission(err) {
		return false
	}
	s.must(err)
	defer file.Close()
	if os.IsNotExist(statErr) {
		s.must(file.Chown(s.scenario.Account.User, -1))
	}
	_, err = file.WriteString(lateData)
	s.must(err)
	s.note("appended to " + strconv.Quote(name))
	return true
}
