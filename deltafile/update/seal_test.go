//go:build unix

package update_test

import (
	"crypto/ed25519"
	"errors"
	"os"
	"path"
	"syscall"
	"testing"

	"golang.org/x/crypto/ssh"

	"rd/deltafile/create"
	"rd/deltafile/seal"
	"rd/deltafile/update"
	"rd/testdata/disktest"
)

// makeSealedDelta writes a sealed delta from site, and returns the options that trust it.
func makeSealedDelta(t *testing.T, wanted, delta string) update.Options {
	key, _ := ssh.NewSignerFromKey(ed25519.NewKeyFromSeed(disktest.Random(1, ed25519.SeedSize)))
	if _, err := create.Delta(t.Context(), "site", wanted, delta, &create.Options{Exact: true, Seal: key}); err != nil {
		t.Fatal(err)
	}
	trust := &seal.Trust{}
	if err := trust.Add(ssh.MarshalAuthorizedKey(key.PublicKey())); err != nil {
		t.Fatal(err)
	}
	return update.Options{InPlace: true, Trust: trust}
}

func TestDeltaThatChangesAfterItsProofIsNotApplied(t *testing.T) {
	disktest.WorkInTemp(t)
	content := disktest.Random(2, 3_000_000)
	filesOf(map[string][]byte{"a": {1}}).Make(t, "site")
	filesOf(map[string][]byte{"a": content}).Make(t, "new")
	content[2_900_000]++
	filesOf(map[string][]byte{"a": content}).Make(t, "forged")
	opts := makeSealedDelta(t, "new", "delta")
	makeSealedDelta(t, "forged", "other")
	before := disktest.Snapshot("site")
	plan, err := update.NewPlan(t.Context(), "site", "delta", &opts)
	if err != nil {
		t.Fatal(err)
	}
	defer plan.Close()
	if err := os.WriteFile("delta", disktest.ReadFile(t, "other"), 0); err != nil { // the same file, as the plan has it open
		t.Fatal(err)
	}
	if _, err := plan.Apply(t.Context()); !errors.Is(err, seal.ErrSwapped) {
		t.Error(err)
	}
	checkTree(t, "site", before)
}

func TestResumingNeedsTheSeal(t *testing.T) {
	prepareSite(t)
	os.Rename("delta", "unsealed")
	opts := makeSealedDelta(t, "new", "delta")
	interruptAt(t, renameTo("site/edited"), opts)
	before := disktest.Snapshot("site")
	if err := applyDelta(t, nil, "site", "unsealed", opts); !errors.Is(err, seal.ErrUnsealed) {
		t.Error(err)
	}
	checkTree(t, "site", before)
	staged := disktest.Snapshot(path.Join("site", update.WorkFolder, "new"))
	creates := disktest.Fail(func(step disktest.Step) error {
		if _, isStaged := staged[path.Base(step.Path)]; isStaged && step.Op == disktest.Create {
			t.Errorf("%s is made again", step.Path)
		}
		return nil
	})
	if err := apply(t, creates, "site", opts); err != nil {
		t.Fatal(err)
	}
	checkTree(t, "site", disktest.Snapshot("new"))
}

// What an unchecked run has staged may come from a delta that only claimed the same digests.
func TestUpdateThatBeganUncheckedStartsOver(t *testing.T) {
	prepareSite(t)
	opts := makeSealedDelta(t, "new", "sealed")
	interrupt(t)
	spoil(t, path.Join("site", update.WorkFolder, "new/z"), 0)
	if err := applyDelta(t, nil, "site", "sealed", opts); err != nil {
		t.Fatal(err)
	}
	checkTree(t, "site", disktest.Snapshot("new"))
}

func TestUncheckedJournalGivesNoMode(t *testing.T) {
	disktest.WorkInTemp(t)
	disktest.Tree{".": {Mode: 0o644, Content: disktest.Random(1, 9000)}}.Make(t, "site")
	disktest.Tree{".": {Mode: 0o644, Content: disktest.Random(2, 9000)}}.Make(t, "new")
	opts := makeSealedDelta(t, "new", "sealed")
	os.Chmod("new", 0o777)
	makeDelta(t, "site", "new")
	expectInterrupted(t, apply(t, failingAt(disktest.Sync, "site", syscall.EIO), "site", update.Options{Overwrite: true}))
	os.Chmod("site", 0o644) // as if it had stopped a moment earlier
	opts.Overwrite = true
	if err := applyDelta(t, nil, "site", "sealed", opts); err != nil || disktest.Snapshot("site")["."].Mode != 0o644 {
		t.Errorf("mode %v, error %v", disktest.Snapshot("site")["."].Mode, err)
	}
}

func TestEarlierReleasesUpdateGetsNoUnprovenMode(t *testing.T) {
	unpackSamples(t, "v2")
	disktest.Snapshot("old").Make(t, "site")
	opts := makeSealedDelta(t, "new", "sealed")
	var staged string
	for name, entry := range disktest.Snapshot(path.Join("removing", update.WorkFolder, "new")) {
		if entry.Mode.IsRegular() {
			staged = max(staged, path.Join("removing", update.WorkFolder, "new", name))
		}
	}
	os.Chmod(staged, os.ModeSetuid|0o777)
	if err := applyDelta(t, nil, "removing", "sealed", opts); !errors.Is(err, update.ErrOtherUpdate) {
		t.Errorf("with a set-id file: %v", err)
	}
	os.Chmod(staged, 0o777)
	if err := applyDelta(t, nil, "removing", "sealed", opts); err != nil {
		t.Fatal(err)
	}
	checkTree(t, "removing", disktest.Snapshot("new"))
}
