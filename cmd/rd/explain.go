package main

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strconv"
	"strings"
	"syscall"

	"rd/cmd/rd/internal/disk"
	"rd/cmd/rd/internal/folder"
	"rd/cmd/rd/internal/input"
	"rd/cmd/rd/internal/output"
	"rd/format"
)

// The exit codes are rdiff's, and one more.
const (
	exitIO        = 100
	exitUsage     = 101
	exitTruncated = 103
	exitWrongKind = 104
	exitTooNew    = 105
	exitDamaged   = 106
	exitBadValue  = 108
	exitWrongOld  = 110
)

var errUsage = errors.New("usage")

func usagef(message string, args ...any) error { return format.Errorf(errUsage, message, args...) }

// failures gives the exit code and the advice for each kind of error. The first match counts.
var failures = []struct {
	kind   error
	code   int
	advice string
}{
	{errUsage, exitUsage, ""},
	{output.ErrTerminal, exitUsage, "Name an output file, or redirect the output."},
	{format.ErrTextMode, exitDamaged, "Copy it again in binary mode. In PowerShell, name the output file instead of using >."},
	{input.ErrMissingPart, 0, "Put all the parts in one folder, or name the other folders with --part-dir."},
	{format.ErrTruncated, exitTruncated, "Copy it again, and eject the medium before pulling it."},
	{format.ErrWrongKind, exitWrongKind, "Check the names and their order."},
	{format.ErrTooNew, exitTooNew, "Use a newer rd."},
	{format.ErrDamaged, exitDamaged, "Copy it again from where it was made. With enough --parity, rd repairs such damage."},
	{format.ErrFalseMatch, exitBadValue, "Sign again with -S 0 -H blake2, and make a new delta."},
	{format.ErrLimit, exitBadValue, `"man rd" lists the limits.`},
	{folder.ErrInTheWay, exitWrongOld, "Move it away and run the command again."},
	{folder.ErrUnfinished, exitWrongOld, "Finish it first: run the same rd patch --in-place again. To give it up, remove .rd-unfinished-update from the folder and sign what is there."},
	{format.ErrWrongOld, exitWrongOld, ""},
	{format.ErrChanged, exitIO, "Stop whatever is writing to it, and run the command again."},
	{folder.ErrCannotHold, exitIO, "Use a medium with another file system, or make the delta without that entry."},
	{output.ErrExists, exitIO, "Use -f to replace it, or choose another name."},
	{output.ErrDevice, exitIO, "Use -f to write over it."},
	{output.ErrIsInput, exitIO, "Choose another name for the output."},
	{output.ErrIsOutput, exitIO, "Choose another name for one of them."},
	{output.ErrNoRoom, exitIO, "Free some space, or write to another medium."},
	{syscall.ENOSPC, exitIO, "The disk is full: free some space, or write to another medium."},
	{syscall.EDQUOT, exitIO, "Free some space, or write to another medium."},
	{syscall.EFBIG, exitIO, "The medium limits a file's size: write a signature or delta in parts with --split (--split fat32), or use another medium."},
	{syscall.EMFILE, exitIO, "Each part stays open until all are written: use a larger --split, or raise ulimit -n."},
	{syscall.EPIPE, exitIO, "The program reading the output stopped early: see its message."},
	{syscall.EBUSY, exitIO, "If it is a mounted device, unmount it first."},
	{syscall.EIO, exitIO, "The medium may be failing or unplugged: check it, and run the command again."},
	{disk.ErrBusy, exitIO, "Wait for that run to end."},
	{fs.ErrNotExist, exitIO, "Check the name, and that its folder exists."},
	{fs.ErrPermission, exitIO, "Check its permissions. In a folder, --exclude leaves a path out."},
}

func exitCode(err error) int {
	if stop, ok := errors.AsType[interruption](err); ok {
		return 128 + int(stop.signal)
	}
	for _, f := range failures {
		if f.code != 0 && errors.Is(err, f.kind) {
			return f.code
		}
	}
	return exitIO
}

// An advisedError says what to do next, where its kind alone cannot.
type advisedError struct {
	error
	advice string
}

func (e advisedError) Unwrap() error { return e.error }

func withAdvice(err error, advice string, args ...any) error {
	return advisedError{err, fmt.Sprintf(advice, args...)}
}

func advice(err error) string {
	if advised, ok := errors.AsType[advisedError](err); ok {
		return advised.advice
	}
	if _, ok := errors.AsType[*folder.InterruptedError](err); ok {
		return "The update has begun: put that right, then run the same command again to finish it."
	}
	for _, f := range failures {
		if errors.Is(err, f.kind) {
			return f.advice
		}
	}
	return ""
}

// fail prints an error, and returns its exit code.
func (j *job) fail(err error) int {
	if reported, ok := errors.AsType[alreadyReported](err); ok {
		return int(reported)
	}
	what, next := err.Error(), advice(err)
	if path, ok := errors.AsType[*fs.PathError](err); ok {
		what = fmt.Sprintf("cannot %s %s: %v", path.Op, path.Path, path.Err)
		next = cmp.Or(next, "Put that right, and run the command again.")
	} else if stop, ok := errors.AsType[interruption](err); ok {
		what, next = stop.Error(), "Run the same command again to finish the job."
	} else if errors.Is(err, errUsage) && j.command != "" {
		next = fmt.Sprintf(`Usage: %s; see "rd %s --help".`, synopses[j.command], j.command)
	} else if errors.Is(err, errUsage) {
		next = `Usage: rd signature|delta|patch|info [options] FILE...; see "rd --help".`
	}
	j.stopProgress()
	for _, note := range j.takeNotes() {
		j.say("rd: " + note)
	}
	if j.say("rd: " + what); next != "" {
		j.say(next)
	}
	return exitCode(err)
}

// alreadyReported is the exit code of a failure that has been printed.
type alreadyReported int

func (code alreadyReported) Error() string { return "exit code " + strconv.Itoa(int(code)) }

// openKind opens a signature or delta. If it is not of the wanted kind, the error
// gives the command that was probably meant; other is the argument beside it.
func (j *job) openKind(name string, want format.Kind, other string, ask func(error) (string, bool)) (*input.Carried, error) {
	c, err := j.openCarried(name, ask)
	if err == nil && c.Kind != want {
		err = input.Named(c.Name, format.Errorf(format.ErrWrongKind, "is a %s, not a %s", c.Kind, want))
	}
	if !errors.Is(err, format.ErrWrongKind) {
		return c, err
	}
	switch words := slices.Clone(j.files); {
	case kindOf(other) == want:
		words[0], words[1] = words[1], words[0]
		return nil, withAdvice(err, "The arguments look swapped. Try: rd %s %s", j.command, strings.TrimSuffix(strings.Join(words, " "), " -"))
	case c != nil && want == format.Delta:
		return nil, withAdvice(err, "Make a delta from it where the new version is: rd delta %s NEW DELTA", name)
	case c != nil:
		return nil, withAdvice(err, "Apply it where the old version is: rd patch OLD %s NEW", name)
	case want == format.Signature:
		return nil, withAdvice(err, "Make a signature first: rd signature OLD SIG, then rd delta SIG NEW DELTA")
	}
	return nil, withAdvice(err, "The order is: rd patch OLD DELTA NEW")
}

// kindOf returns what the named regular file is, if it is a signature or delta.
func kindOf(name string) format.Kind {
	if info, err := os.Stat(name); err != nil || !info.Mode().IsRegular() || name == "-" {
		return ""
	}
	c, err := input.OpenCarried(name, input.Options{Note: func(string) {}})
	if err != nil {
		return ""
	}
	defer c.Close()
	return c.Kind
}
