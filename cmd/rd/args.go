package main

import (
	"errors"
	"runtime"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"rd/format"
)

// The requests that normalize passes to [command.describe].
const (
	askHelp     = "help"
	askVersion  = "version"
	askGenerate = "generate"
)

// normalize reads arguments as getopt would, which urfave/cli cannot: options in
// any place, joined or bundled, and a verb by its prefix. It sets the options, and
// returns a command line that cli will not misread.
func (c *command) normalize(app *cli.App, args []string) ([]string, error) {
	line := commandLine{app: app, rest: args}
	c.json = asksForJSON(args)
	err := line.split()
	verb := line.verb()
	if verb != nil {
		c.verb = verb.Name // even after an error, for its usage
	}
	if err != nil {
		return nil, err
	}
	for _, o := range line.options {
		switch o.name {
		case askHelp:
			return []string{app.Name, askHelp, c.verb}, nil
		case askVersion, askGenerate:
			return []string{app.Name, o.name, o.value}, nil
		}
	}
	if len(line.words) == 0 {
		return nil, usagef("name a command")
	}
	if verb == nil {
		return nil, unknownVerb(app, line.words[0])
	}
	c.typed = line.options
	toggles, err := c.setOptions(app, verb, line.options)
	if err != nil {
		return nil, err
	}
	names := line.words[1:]
	if runtime.GOOS == "windows" { // whose shells leave that to the program
		names = expandWildcards(names)
	}
	return slices.Concat([]string{app.Name, verb.Name}, toggles, []string{"--"}, names), nil
}

// asksForJSON tells that even of a command line that cannot be read.
func asksForJSON(args []string) bool {
	if end := slices.Index(args, "--"); end >= 0 {
		args = args[:end]
	}
	return slices.Contains(args, "--json")
}

// setOptions sets the options that take a value, since package flag would lose
// the kind of their errors. It returns the others for cli to set.
func (c *command) setOptions(app *cli.App, verb *cli.Command, options []option) (toggles []string, _ error) {
	for _, o := range options {
		switch flag := findFlag(verb.Flags, o.name).(type) {
		case *cli.BoolFlag:
			toggles = append(toggles, "--"+o.name)
		case *cli.GenericFlag:
			if err := o.set(flag); err != nil {
				return nil, err
			}
		default:
			if !c.ignores(o) {
				return nil, usagef("%s is an option of %s, not of %s", o.spelling, verbsWith(app, o.name), verb.Name)
			}
		}
	}
	return toggles, nil
}

// ignores reports whether an option is taken with any verb because rdiff does so.
func (c *command) ignores(o option) bool {
	return slices.Contains(bufferFlags, o.name) || c.asRdiff && findFlag(c.signingFlags(), o.name) != nil
}

func verbsWith(app *cli.App, flag string) string {
	var verbs []string
	for _, verb := range app.Commands {
		if findFlag(verb.Flags, flag) != nil {
			verbs = append(verbs, verb.Name)
		}
	}
	if last := len(verbs) - 1; last > 1 {
		verbs = []string{strings.Join(verbs[:last], ", "), verbs[last]}
	}
	return strings.Join(verbs, " and ")
}

func findFlag(flags []cli.Flag, name string) cli.Flag {
	for _, flag := range flags {
		if slices.Contains(flag.Names(), name) {
			return flag
		}
	}
	return nil
}

// An option is one flag as it was typed.
type option struct {
	spelling   string
	name       string // the long one
	takesValue bool
	value      string
}

func (o option) set(flag *cli.GenericFlag) error {
	err := flag.Value.Set(o.value)
	if err == nil {
		return nil
	}
	kind := errUsage
	if errors.Is(err, format.ErrLimit) {
		kind = format.ErrLimit
	}
	return format.Errorf(kind, "%s %s: %v", o.spelling, o.value, err)
}
