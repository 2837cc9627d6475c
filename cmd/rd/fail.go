package main

import (
	"errors"
	"fmt"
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
	c.sayCauses(listCauses(err))
	state := c.describeState(err)
	for _, line := range c.listAdvice(err) {
		if state != "" {
			line, state = state+" "+line, ""
		}
		c.console.say(line)
	}
	if state != "" {
		c.console.say(state)
	}
	return exitCode(err)
}

// listAdvice returns the lines that say what to do about all the causes of an error.
func (c *command) listAdvice(err error) (lines []string) {
	if isCleanup(err) {
		return []string{"The update is complete, but its work folder may be left. Put that right, and run the command again to clear it."}
	}
	if undecided, ok := errors.AsType[*update.RouteError](err); ok {
		return c.adviseOnUndecided(undecided)
	}
	for _, cause := range listCauses(err) {
		if advice := c.advise(cause); advice != "" && !slices.Contains(lines, advice) {
			lines = append(lines, advice)
		}
	}
	return lines
}

// describeState says what a failure has left of an OLD that was to be changed, or returns "".
func (c *command) describeState(err error) string {
	switch {
	case isUsage(err), isCleanup(err), exitCode(err) > 128:
	case isInterrupted(err) && !c.overwrite:
		return "The update is unfinished."
	case c.isChanging && !c.hasChanged && !isUnfinished(err):
		return "Nothing has changed."
	}
	return ""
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

func (c *command) sayCauses(causes []error) {
	const most = 1000 // which only the wrong folder altogether is likely to pass
	for i, cause := range causes {
		if i == most && !c.verbose {
			c.console.say(fmt.Sprintf("rd: and %d more, which -v lists", len(causes)-most))
			return
		}
		c.console.say("rd: " + describeError(cause))
	}
}

func (c *command) usageHint() string {
	if c.verb == "" {
		return `Usage: rd signature|delta|patch|status|info [options] FILE...; see "rd --help".`
	}
	return fmt.Sprintf(`Usage: %s; see "rd %s --help".`, synopses[c.verb][0], c.verb)
}

// alreadyReported is the exit code of a failure that has been printed.
type alreadyReported int

func (code alreadyReported) Error() string { return "exit code " + strconv.Itoa(int(code)) }
