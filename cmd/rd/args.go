package main

import (
	"errors"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"rd/format"
)

// The requests that normalize passes to [job.describe].
const (
	askHelp     = "help"
	askVersion  = "version"
	askGenerate = "generate"
)

// An option is one flag as it was typed.
type option struct {
	spelling string
	name     string // the long one
	value    string
	hasValue bool
}

// rdiffNames are more names that rdiff has for its flags. Help does not list them.
var rdiffNames = map[string]string{"?": "help", "stats": "statistics", "I": "input-size", "O": "output-size", "z": "gzip", "i": "bzip2"}

// normalize reads arguments as getopt would, which urfave/cli cannot: options in
// any place, joined or bundled, and a command by its prefix. It sets the options
// that take values, and returns a command line that cli will not misread.
func (j *job) normalize(app *cli.App, args []string) ([]string, error) {
	options, words, err := splitArgs(app, args)
	if len(words) > 0 && words[0] == askHelp {
		options, words = append(options, option{name: "help"}), words[1:]
	}
	var command *cli.Command
	if len(words) > 0 {
		if command = findCommand(app, words[0]); command != nil {
			j.command = command.Name
		}
	}
	if err != nil {
		return nil, err
	}
	for _, o := range options {
		switch o.name {
		case "help":
			return []string{app.Name, askHelp, j.command}, nil
		case "version":
			return []string{app.Name, askVersion}, nil
		case "generate":
			return []string{app.Name, askGenerate, o.value}, nil
		}
	}
	switch {
	case len(words) == 0:
		return nil, usagef("name a command")
	case command == nil:
		return nil, usagef("unknown command %q", words[0])
	}
	line := []string{app.Name, command.Name}
	for _, o := range options {
		if line, err = j.apply(line, app, command, o); err != nil {
			return nil, err
		}
	}
	return append(append(line, "--"), words[1:]...), nil
}

func (j *job) apply(line []string, app *cli.App, command *cli.Command, o option) ([]string, error) {
	flag := findFlag(command.Flags, o.name)
	switch generic, takesValue := flag.(*cli.GenericFlag); {
	case o.name == "input-size" || o.name == "output-size":
		return line, nil
	case flag == nil && j.asRdiff && findFlag(j.signingFlags(), o.name) != nil:
		return line, nil // rdiff takes these with any command
	case flag == nil:
		var owners []string
		for _, c := range app.Commands {
			if findFlag(c.Flags, o.name) != nil {
				owners = append(owners, c.Name)
			}
		}
		return nil, usagef("%s is an option of %s, not of %s", o.spelling, strings.Join(owners, " and "), command.Name)
	case !takesValue:
		return append(line, "--"+o.name), nil
	default:
		// Set here, since package flag would lose the error's kind.
		err := generic.Value.Set(o.value)
		if errors.Is(err, format.ErrLimit) {
			return nil, format.Errorf(format.ErrLimit, "%s %s: %v", o.spelling, o.value, err)
		} else if err != nil {
			return nil, usagef("%s %s: %v", o.spelling, o.value, err)
		}
		return line, nil
	}
}

func findCommand(app *cli.App, prefix string) *cli.Command {
	for _, c := range app.Commands { // no two begin alike
		if prefix != "" && strings.HasPrefix(c.Name, prefix) {
			return c
		}
	}
	return nil
}

func findFlag(flags []cli.Flag, name string) cli.Flag {
	for _, f := range flags {
		if slices.Contains(f.Names(), name) {
			return f
		}
	}
	return nil
}

// lookUp returns the long name of any command's flag, and whether it takes a value.
func lookUp(app *cli.App, spelling string) (name string, takesValue bool, err error) {
	name = strings.TrimPrefix(spelling[1:], "-")
	if long, ok := rdiffNames[name]; ok {
		name = long
	}
	switch name {
	case "input-size", "output-size", "generate":
		return name, true, nil
	case "gzip", "bzip2":
		return "", false, usagef("%s is not supported, nor is it by rdiff: use --format rd with --compress", spelling)
	}
	for _, c := range app.Commands {
		if f := findFlag(c.Flags, name); f != nil {
			_, takesValue = f.(*cli.GenericFlag)
			return f.Names()[0], takesValue, nil
		}
	}
	return "", false, usagef("unknown option %s", spelling)
}

// splitArgs separates options from other words. After an error it returns the words so far.
func splitArgs(app *cli.App, args []string) (options []option, words []string, err error) {
	for len(args) > 0 {
		arg := args[0]
		if args = args[1:]; arg == "--" {
			return options, append(words, args...), nil
		}
		if len(arg) < 2 || arg[0] != '-' {
			words = append(words, arg)
			continue
		}
		o, isLong, rest := option{spelling: arg[:2]}, arg[1] == '-', arg[2:]
		if isLong {
			o.spelling, o.value, o.hasValue = strings.Cut(arg, "=")
		}
		var takesValue bool
		switch o.name, takesValue, err = lookUp(app, o.spelling); {
		case err != nil:
			return nil, words, err
		case !takesValue && o.hasValue:
			return nil, words, usagef("%s takes no value", o.spelling)
		case !isLong && rest != "" && takesValue:
			o.value = strings.TrimPrefix(rest, "=")
		case !isLong && rest != "":
			args = append([]string{"-" + rest}, args...) // the rest of a bundle
		case takesValue && !o.hasValue && len(args) == 0:
			return nil, words, usagef("%s needs a value", o.spelling)
		case takesValue && !o.hasValue:
			o.value, args = args[0], args[1:]
		}
		options = append(options, o)
	}
	return options, words, nil
}
