package main

import (
	"errors"
	"slices"
	"strings"

	"rd/deltafile/update"
	"rd/format"
)

// A failure is what --json prints in place of an error. The keys are promised; see docs/json.md.
type failure struct {
	Command    string     `json:"command"`
	ExitCode   int        `json:"exit_code"`
	Kind       string     `json:"kind"`
	Message    string     `json:"message"`
	Advice     string     `json:"advice"`
	Paths      []string   `json:"paths"`
	Changed    bool       `json:"changed"`
	Unfinished bool       `json:"unfinished"`
	Routes     [][]string `json:"routes"`
	Notes      []string   `json:"notes"`
}

func (c *command) describeFailure(err error) failure {
	f := failure{
		Command:    c.verb,
		ExitCode:   exitCode(err),
		Kind:       kindOf(err),
		Advice:     strings.Join(c.listAdvice(err), "\n"),
		Paths:      []string{},
		Changed:    c.hasChanged || isCleanup(err) || isInterrupted(err) && !c.check,
		Unfinished: isUnfinished(err),
		Routes:     [][]string{},
		Notes:      c.console.takeHeld(),
	}
	var messages []string
	for _, cause := range listCauses(err) {
		messages = append(messages, describeError(cause))
		f.Paths = append(f.Paths, pathsOf(cause)...)
	}
	f.Message = strings.Join(messages, "\n")
	f.Paths = slices.Compact(f.Paths)
	if undecided, ok := errors.AsType[*update.RouteError](err); ok {
		for _, route := range undecided.Routes {
			f.Routes = append(f.Routes, linkNames(route))
		}
	}
	return f
}

// pathsOf returns the files that an error is about.
func pathsOf(err error) []string {
	if archive, ok := errors.AsType[*update.ArchiveError](err); ok {
		return archive.Files
	}
	if applied, ok := errors.AsType[*update.AppliedError](err); ok && len(applied.Differing) > 0 {
		return applied.Differing
	}
	if undecided, ok := errors.AsType[*update.RouteError](err); ok {
		return linkNames(undecided.Ends)
	}
	if file, ok := errors.AsType[*format.FileError](err); ok {
		return []string{file.File}
	}
	return nil
}

var kindsByCode = map[int]string{
	exitIO:        "io",
	exitUsage:     "usage",
	exitTruncated: "truncated",
	exitWrongKind: "wrong_kind",
	exitTooNew:    "too_new",
	exitDamaged:   "damaged",
	exitBadValue:  "bad_value",
	exitUnproven:  "unproven",
	exitWrongOld:  "wrong_old",
}

// kindOf names the exit code, or a cause of it that a script may want to tell from the others.
func kindOf(err error) string {
	_, isUndecided := errors.AsType[*update.RouteError](err)
	_, isApplied := errors.AsType[*update.AppliedError](err)
	switch code := exitCode(err); {
	case code > 128:
		return "signal"
	case isUndecided:
		return "no_route"
	case isApplied:
		return "applied_earlier"
	case code == exitIO && lacksRoom(err):
		return "no_space"
	default:
		return kindsByCode[code]
	}
}
