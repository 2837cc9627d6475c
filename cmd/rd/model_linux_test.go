package main

import (
	"flag"
	"fmt"
	"os"
	"sync/atomic"
	"syscall"
	"testing"

	"rd/testdata/disktest"
	"rd/testdata/modeltest"
)

var (
	firstSeed = flag.Uint64("model.seed", 1, "the first seed of TestModel")
	seedCount = flag.Uint64("model.count", 80, "how many seeds TestModel tries")
	modelDir  = flag.String("model.dir", "", "where TestModel works; every user must be able to reach it (default: in memory)")
	onOverlay = flag.Bool("model.overlay", false, "put the receiver of TestModel in the lower layer of an overlayfs")
	keepFails = flag.Bool("model.keep", false, "keep the files of the seeds that fail, in -model.dir")
)

// TestModel runs random updates, with and without faults, and compares what rd does with what
// package modeltest predicts.
func TestModel(t *testing.T) {
	disktest.SkipIfShort(t)
	if *onOverlay {
		disktest.NeedRoot(t)
	}
	disktest.WorkInTemp(t)
	shareRd(t)
	umask := syscall.Umask(0o022)
	t.Cleanup(func() { syscall.Umask(umask) })
	if *modelDir != "" {
		t.Chdir(*modelDir)
	}
	var applied, refused atomic.Int64
	t.Cleanup(func() {
		t.Logf("%d updates were applied, and %d were rightly refused", applied.Load(), refused.Load())
		if !t.Failed() && refused.Load() > max(applied.Load(), 20) {
			t.Error("most updates were refused, so the test shows little")
		}
	})
	machine := thisMachine()
	for _, seed := range chooseSeeds() {
		t.Run(fmt.Sprint("seed", seed), func(t *testing.T) {
			t.Parallel()
			scenario := modeltest.Draw(seed, machine)
			bench := newBench(t, seed, scenario)
			bench.send()
			j := judge{bench: bench, prediction: scenario.Predict()}
			steps, succeeded := j.plainRun()
			if !succeeded {
				refused.Add(1)
				return
			}
			applied.Add(1)
			saboteur{judge: j, dice: modeltest.NewDice(seed, 1), steps: steps}.tryFaults()
		})
	}
}

// chooseSeeds adds to the default seeds some that draw rare cases.
func chooseSeeds() (seeds []uint64) {
	const (
		replacesForeignFile = 1176 // with one of the same size
		hasHotfixOfChain    = 3876 // and lacks a folder that the same delta adds
	)
	for i := range *seedCount {
		seeds = append(seeds, *firstSeed+i)
	}
	if *firstSeed == 1 && *seedCount < replacesForeignFile {
		seeds = append(seeds, replacesForeignFile, hasHotfixOfChain)
	}
	return seeds
}

func thisMachine() modeltest.Machine {
	machine := modeltest.Machine{
		Accounts:    []modeltest.Account{{User: os.Geteuid(), Groups: []int{os.Getegid()}}},
		HoldsXattrs: modeltest.HoldsXattrs("."),
	}
	if os.Geteuid() == 0 {
		const team = 4003
		machine.Accounts = append(machine.Accounts, modeltest.Account{User: operator, Groups: []int{operator, team}})
		machine.Stranger = stranger
	}
	return machine
}
