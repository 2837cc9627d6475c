package main

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"

	"rd/cmd/rd/internal/disk"
	"rd/cmd/rd/internal/folder"
	"rd/cmd/rd/internal/input"
	"rd/cmd/rd/internal/output"
	"rd/deltafile"
	"rd/format"
)

// A patcher is the state of the patch command.
type patcher struct {
	*job
	*deltafile.Delta
	old     *input.File
	carried *input.Carried
	newName string
	meter   *meter
}

func (j *job) patch(ctx context.Context, files []string) (err error) {
	if err := j.start(files, 1, 3); err != nil {
		return err
	}
	if j.inPlace && len(files) == 3 {
		return usagef("--in-place updates OLD, so it takes no NEW")
	}
	oldName, deltaName := j.files[0], j.files[1]
	if j.inPlace && oldName == "-" {
		return usagef("--in-place needs a name for OLD")
	}
	if err := j.checkStdin(oldName, deltaName); err != nil {
		return err
	}
	p := &patcher{job: j, newName: j.files[2]}
	if p.old, err = j.open(oldName); err != nil {
		return err
	}
	if err := p.openDelta(); err != nil {
		return err
	}
	if err := checkShape(p.carried, p.Old, p.old); err != nil {
		return err
	}
	if j.inPlace {
		p.newName = oldName
	}
	p.meter = j.startProgress("patching", p.New.Size)
	apply := p.patchFile
	if p.Old.Folder != nil {
		apply = p.patchFolder
	}
	alreadyNew, err := apply(ctx)
	if err != nil {
		return p.attribute(err)
	}
	return p.reportPatch(alreadyNew)
}

func (p *patcher) openDelta() (err error) {
	if p.carried, err = p.openKind(p.files[1], format.Delta, p.files[0], p.partPrompt()); err != nil {
		return err
	}
	if p.Delta, err = deltafile.Open(p.carried); err != nil {
		return blame(p.carried, err)
	}
	p.Threads, p.OldIsDevice = p.threads, disk.IsDevice(p.old.Info)
	return nil
}

// partPrompt returns a way to ask for the stick with a missing part, if anyone is there to ask.
func (j *job) partPrompt() func(error) (string, bool) {
	if !isTerminal(j.stdin) || !isTerminal(j.stderr) {
		return nil
	}
	answers := bufio.NewReader(j.stdin)
	return func(missing error) (dir string, again bool) {
		j.mu.Lock()
		j.clearProgress()
		fmt.Fprintf(j.stderr, "rd: %s\nInsert the stick that holds it and press Enter, or type its folder, or q to stop: ", printable(missing.Error()))
		j.pauseProgress(true)
		j.mu.Unlock()
		answer, err := answers.ReadString('\n')
		j.mu.Lock()
		defer j.mu.Unlock()
		j.pauseProgress(false)
		answer = strings.TrimSpace(answer)
		return answer, err == nil && answer != "q"
	}
}

// attribute names the file that a failure is about, and advises on a wrong one.
func (p *patcher) attribute(err error) error {
	if changed := p.old.CheckUnchanged(); changed != nil || errors.Is(err, errUsage) {
		return cmp.Or(changed, err)
	}
	if !errors.Is(err, format.ErrWrongOld) && !errors.Is(err, format.ErrChanged) {
		return blame(p.carried, err)
	}
	err = input.Named(p.old.Name, err)
	if errors.Is(err, format.ErrWrongOld) && advice(err) == "" && p.Old.Size >= 0 {
		return withAdvice(err, "It needs the version signed as %q (%.16s). If an update was skipped, apply that first; or else make a new signature and delta.",
			cmp.Or(p.Old.Name, "standard input"), p.Old.Digest)
	} else if errors.Is(err, format.ErrWrongOld) && advice(err) == "" {
		return withAdvice(err, "Use the file that was signed. If this is that file, sign again with -S 0 -H blake2, and make a new delta.")
	}
	return err
}

func (p *patcher) patchFile(ctx context.Context) (alreadyNew bool, err error) {
	var old io.ReaderAt = p.old
	switch {
	case p.old.IsNull():
		old = bytes.NewReader(nil)
	case p.old.Size() < 0:
		return false, withAdvice(disk.Blame("seek in", p.old.Name, errors.New("OLD is a pipe or a character device")), "Patch reads OLD in any order: save it to a file first.")
	}
	switch {
	case p.inPlace && p.Format == format.Rdiff:
		return false, usagef("--in-place needs a delta that can be verified, which rdiff's format cannot: name a new output")
	case p.inPlace && !p.old.Info.Mode().IsRegular():
		return false, usagef("--in-place needs a file or a folder, since a device cannot be updated safely: name another output")
	}
	var dst io.Writer = io.Discard
	target, _ := os.Stat(p.newName)
	replacesOld := p.inPlace || p.newName != "-" && os.SameFile(target, p.old.Info)
	if p.check {
		err = p.checkOutput()
	} else {
		p.outputs.Force = p.force || p.inPlace
		var out *output.Output
		if out, err = p.outputs.Create(p.newName, output.Options{Replaces: p.old.Info, Mode: p.Mode, ModTime: p.ModTime, Holes: true}); err != nil {
			return false, err
		}
		if dst = out; out.IsDevice() {
			err = p.rehearse(ctx, out, old)
		}
	}
	if err == nil && replacesOld { // what is lost must be what was signed
		if alreadyNew, err = p.examineOld(ctx, old); alreadyNew {
			return true, p.refresh(ctx, dst, old)
		}
	}
	if out, ok := dst.(*output.Output); ok && err == nil {
		err = p.checkRoom(out.CheckRoom)
	}
	if err != nil {
		return false, err
	}
	if alreadyNew, err = p.Apply(ctx, io.MultiWriter(dst, p.meter), old); err != nil {
		return false, err
	}
	if err := p.old.CheckUnchanged(); err != nil {
		return false, err
	}
	return alreadyNew, p.outputs.Commit()
}

// refresh rewrites an old file that has the new content, if its mode or time is not the new one.
func (p *patcher) refresh(ctx context.Context, dst io.Writer, old io.ReaderAt) error {
	if p.check || p.ModTime.IsZero() || p.old.Info.Mode().Perm() == p.Mode && p.old.Info.ModTime().Equal(p.ModTime) {
		return nil
	}
	if copied, err := p.CopyNew(ctx, dst, old); !copied {
		return cmp.Or(err, format.ErrChanged)
	}
	return p.outputs.Commit()
}

// examineOld returns an error unless old is one of the two versions.
func (p *patcher) examineOld(ctx context.Context, old io.ReaderAt) (isNew bool, err error) {
	err = p.CheckOld(ctx, old)
	if errors.Is(err, format.ErrWrongOld) || err == nil && p.Old.Size < 0 && p.Complete {
		if isNew, newErr := p.IsNew(ctx, old); isNew || newErr != nil {
			return isNew, newErr
		}
	}
	return false, err
}

// checkRoom passes to check what is known so far of the new version's size.
func (p *patcher) checkRoom(check func(size, allocated int64) error) error {
	return check(max(p.New.Size, 0), p.Allocated)
}

// checkOutput does for --check what making the output would.
func (p *patcher) checkOutput() error {
	if p.newName == "-" || p.inPlace && p.Old.Folder != nil {
		return nil
	}
	p.outputs.Force = p.force || p.inPlace
	return p.checkRoom(func(size, allocated int64) error {
		return p.outputs.Check(p.newName, output.Options{Replaces: p.old.Info, Folder: p.Old.Folder != nil}, size, allocated)
	})
}

// rehearse applies the delta once without writing, if it can be read twice: a
// device that is half written cannot be put back.
func (p *patcher) rehearse(ctx context.Context, out *output.Output, old io.ReaderAt) error {
	if err := p.checkRoom(out.CheckRoom); err != nil || !p.carried.CanReopen() {
		return cmp.Or(err, p.CheckOld(ctx, old))
	}
	if _, err := p.Apply(ctx, io.Discard, old); err != nil {
		return err
	}
	if err := p.checkRoom(out.CheckRoom); err != nil {
		return err
	}
	return p.openDelta()
}

func (p *patcher) patchFolder(ctx context.Context) (alreadyNew bool, err error) {
	// Replacing a folder by its own update would lose what the signature never saw.
	if target, err := os.Stat(p.newName); err == nil && p.force && os.SameFile(target, p.old.Info) {
		p.inPlace = true
	}
	if p.newName == "-" && !p.check {
		return false, usagef("name the new folder, or use --in-place")
	}
	if p.inPlace {
		unlock, err := disk.Lock(p.old.Name)
		if err != nil {
			return false, disk.Blame("update", p.old.Name, err)
		}
		p.atExit(unlock)
	}
	old, err := folder.Open(p.old.Name, p.old.Name)
	if err != nil {
		return false, err
	}
	defer old.Close()
	update, err := old.Prepare(ctx, p.Delta)
	switch {
	case err != nil:
		return false, err
	case p.inPlace:
		return update.InPlace(ctx, p.meter, p.check)
	case p.check:
		return p.checkFolder(ctx, update)
	}
	out, err := p.outputs.Create(p.newName, output.Options{Folder: true, Mode: p.Mode, ModTime: p.ModTime})
	if err != nil {
		return false, err
	}
	if err := p.checkRoom(out.CheckRoom); err != nil {
		return false, err
	}
	new, err := folder.Open(out.Temp(), p.newName)
	if err != nil {
		return false, err
	}
	err = new.Build(p.New.Folder, folder.Top{Mode: p.Mode, ModTime: p.ModTime}, func(w io.Writer) (err error) {
		alreadyNew, err = update.WriteNew(ctx, io.MultiWriter(w, p.meter))
		return err
	})
	if new.Close(); err != nil {
		return false, err
	}
	return alreadyNew, p.outputs.Commit()
}

func (p *patcher) checkFolder(ctx context.Context, update *folder.Update) (alreadyNew bool, err error) {
	if err := p.checkOutput(); err != nil {
		return false, err
	}
	if alreadyNew, err = update.WriteNew(ctx, p.meter); err != nil || alreadyNew || p.newName != "-" {
		return alreadyNew, err
	}
	if obstacle := cmp.Or(update.CheckWay(), update.CheckNames()); obstacle != nil {
		p.note("a new folder can be made, but --in-place would fail: " + obstacle.Error())
	}
	return false, nil
}

func (p *patcher) reportPatch(alreadyNew bool) error {
	s := statisticsOf(&p.Info)
	s.BytesRead, s.RepairedBytes, s.AlreadyNew = p.carried.BytesRead, p.noteRepairs(p.carried), alreadyNew
	verdict := "verified"
	if s.Verified = p.Format == format.RD; !s.Verified {
		verdict = "not verified: rdiff's format cannot be verified"
	}
	if alreadyNew {
		p.note(p.old.Name + " already is the new version")
	}
	if p.check {
		summary := fmt.Sprintf("%s applies to %s: %s, %s", p.carried.Name, p.old.Name, humanSize(p.New.Size), verdict)
		if !s.Verified && !p.wantsSummary() {
			p.note(summary)
		}
		return p.report(s, summary)
	}
	if !alreadyNew || !p.inPlace {
		s.BytesWritten = p.New.Size
	}
	return p.report(s, fmt.Sprintf("%s: %s, %s reused, %s", outputName(p.newName), humanSize(p.New.Size), percent(reused(&p.Info)), verdict))
}
