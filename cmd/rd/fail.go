package main

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"

	"rd/deltafile/disk"
	"rd/deltafile/seal"
	"rd/deltafile/update"
	"rd/format"
)

// The exit codes are rdiff's, and two more.
const (
	exitIO        = 100
	exitUsage     = 101
	exitTruncated = 103
	exitWrongKind = 104
	exitTooNew    = 105
	exitDamaged   = 106
	exitBadValue  = 108
	exitWrongOld  = 110
	exitUnproven  = 111
)

var errUsage = errors.New("usage")

// errBadNames is the usage error of names that do not fit the command.
var errBadNames = fmt.Errorf("%w: names", errUsage)

// errNeededOutput is the [errBadNames] of an output that not even -f replaces.
var errNeededOutput = fmt.Errorf("%w: output", errBadNames)

func usagef(message string, args ...any) error { return format.Errorf(errUsage, message, args...) }

// isUsage reports whether the command line is at fault.
func isUsage(err error) bool { return errors.Is(err, errUsage) || describeBadRequest(err) != "" }

func exitCode(err error) int {
	if stop, ok := errors.AsType[interruption](err); ok {
		return 128 + int(stop.signal)
	}
	switch {
	case isUsage(err), errors.Is(err, disk.ErrTerminal):
		return exitUsage
	case errors.Is(err, seal.ErrUnproven):
		return exitUnproven
	case errors.Is(err, format.ErrTruncated):
		return exitTruncated
	case errors.Is(err, format.ErrWrongKind):
		return exitWrongKind
	case errors.Is(err, format.ErrTooNew):
		return exitTooNew
	case errors.Is(err, format.ErrDamaged):
		return exitDamaged
	case errors.Is(err, format.ErrFalseMatch), errors.Is(err, format.ErrLimit):
		return exitBadValue
	case errors.Is(err, format.ErrWrongOld):
		return exitWrongOld
	}
	return exitIO
}

// fail prints an error with what to do next, and returns its exit code.
func (c *command) fail(err error) int {
	if reported, ok := errors.AsType[alreadyReported](err); ok {
		return int(reported)
	}
	c.console.stopProgress()
	if c.json {
		line, _ := jsonLine(c.describeFailure(err)) // it has only strings and numbers
		c.console.say(line)
		return exitCode(err)
	}
	lines := describeCauses(listCauses(err), c.verbose)
	if state := c.describeState(err); state != "" {
		lines = append(lines, state)
	}
	for _, line := range append(lines, c.listAdvice(err)...) {
		c.console.say(line)
	}
	return exitCode(err)
}

// describeState says what a failure has left of OLD or of the output, or returns "".
func (c *command) describeState(err error) string {
	isStopped := exitCode(err) > 128
	switch {
	case isUsage(err), isCleanup(err):
	case isInterrupted(err):
		return "The update is unfinished."
	case c.isChanging && !c.hasChanged && !isUnfinished(err):
		return "Nothing has changed."
	case !isStopped || c.check || c.verb == "status" || c.verb == "info" || len(c.names) == 0:
	case c.isChanging:
		return "The deltas that were applied are kept."
	case c.undo:
		return "The update has not been taken back."
	default:
		return describeLeftOutput(c.names[len(c.names)-1])
	}
	return ""
}

// describeLeftOutput says what is left of an output that was not finished. Only a file or folder can be removed.
func describeLeftOutput(name string) string {
	info, err := os.Stat(name)
	if name == disk.Standard || err == nil && !info.Mode().IsRegular() && !info.IsDir() {
		return "Whatever has been written to " + disk.OutputName(name) + " is incomplete."
	}
	if err == nil {
		return name + " is as it was."
	}
	return "Nothing was kept."
}

func isInterrupted(err error) bool {
	_, ok := errors.AsType[*update.InterruptedError](err)
	return ok
}

func isUnfinished(err error) bool {
	return isInterrupted(err) || errors.Is(err, update.ErrUnfinished) || errors.Is(err, update.ErrHalfWritten)
}

func isCleanup(err error) bool {
	_, ok := errors.AsType[*update.CleanupError](err)
	return ok
}

// listCauses returns the errors that err lists, or else err alone.
func listCauses(err error) []error {
	if list, ok := errors.AsType[*update.ObstacleError](err); ok {
		return list.Obstacles
	}
	if list, ok := errors.AsType[*disk.UndeletableError](err); ok {
		return list.Reasons
	}
	return []error{err}
}

// describeCauses returns one line of diagnosis, and under it the first few of several causes, or all of them.
func describeCauses(causes []error, all bool) []string {
	const few = 10
	if len(causes) == 1 {
		return []string{"rd: " + describeError(causes[0])}
	}
	lines := []string{"rd: " + summarizeCauses(causes)}
	for i, cause := range causes {
		if i == few && !all {
			return append(lines, fmt.Sprintf("  and %d more, which -v lists", len(causes)-few))
		}
		lines = append(lines, "  "+describeError(cause))
	}
	return lines
}

func summarizeCauses(causes []error) string {
	if slices.ContainsFunc(causes, func(cause error) bool { return !errors.Is(cause, format.ErrWrongOld) }) {
		return fmt.Sprintf("the update is not possible, for %d reasons:", len(causes))
	}
	return fmt.Sprintf("the folder is not as the update expects, in %d places:", len(causes))
}

func (c *command) usageHint() string {
	if c.verb == "" {
		return `Usage: rd signature|delta|patch|status|info [options] FILE...; see "rd --help".`
	}
	form := synopses[c.verb][0]
	if c.exact || c.inPlace || c.overwrite {
		form = synopses[c.verb][1]
	}
	return fmt.Sprintf(`Usage: %s; see "rd %s --help".`, form, c.verb)
}

// alreadyReported is the exit code of a failure that has been printed.
type alreadyReported int

func (code alreadyReported) Error() string { return "exit code " + strconv.Itoa(int(code)) }
