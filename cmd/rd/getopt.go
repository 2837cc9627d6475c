package main

import (
	"slices"
	"strings"

	"github.com/urfave/cli/v2"
)

// rdiffNames are more names that rdiff has for its flags. Help does not list them.
var rdiffNames = map[string]string{
	"?":     "help",
	"stats": "statistics",
	"I":     "input-size",
	"O":     "output-size",
	"z":     "gzip",
	"i":     "bzip2",
}

// bufferFlags are rdiff's. They take a value and have no effect.
var bufferFlags = []string{"input-size", "output-size"}

// A commandLine separates options from other words.
type commandLine struct {
	app     *cli.App
	rest    []string
	options []option
	words   []string
}

// split leaves, after an error, the words that came before it.
func (l *commandLine) split() error {
	for len(l.rest) > 0 {
		if err := l.splitNext(); err != nil {
			return err
		}
	}
	return nil
}

func (l *commandLine) take() string {
	arg := l.rest[0]
	l.rest = l.rest[1:]
	return arg
}

func (l *commandLine) splitNext() error {
	arg := l.take()
	switch {
	case arg == "--":
		l.words = append(l.words, l.rest...)
		l.rest = nil
	case strings.HasPrefix(arg, "--"):
		return l.addLong(arg)
	case strings.HasPrefix(arg, "-") && arg != "-":
		return l.addBundle(arg)
	case arg == askHelp && len(l.words) == 0:
		l.options = append(l.options, option{name: askHelp})
	default:
		l.words = append(l.words, arg)
	}
	return nil
}

func (l *commandLine) addLong(arg string) error {
	spelling, joined, hasJoined := strings.Cut(arg, "=")
	o, err := l.lookUp(spelling)
	if err != nil {
		return err
	}
	if hasJoined && !o.takesValue {
		return usagef("%s takes no value", spelling)
	}
	return l.add(o, joined, hasJoined)
}

// addBundle adds options that stand behind one dash, unless that looks like a long option which lacks its second dash.
func (l *commandLine) addBundle(arg string) error {
	spelling, _, _ := strings.Cut(arg, "=")
	name := spelling[1:]
	meant := closest(name, l.longNames(), flagSynonyms)
	err := l.addShort(arg)
	if len(name) > 1 && meant != "" && (err != nil || meant == name) {
		return usagef("unknown option %s; did you mean --%s?", spelling, meant)
	}
	return err
}

func (l *commandLine) addShort(arg string) error {
	spelling, tail := arg[:2], arg[2:]
	o, err := l.lookUp(spelling)
	if err != nil {
		return err
	}
	if o.takesValue {
		return l.add(o, strings.TrimPrefix(tail, "="), tail != "")
	}
	if err := l.add(o, "", false); err != nil || tail == "" {
		return err
	}
	return l.addShort("-" + tail)
}

// add adds an option. If it takes a value and none is joined to it, that is the next argument.
func (l *commandLine) add(o option, joined string, hasJoined bool) error {
	o.value = joined
	if o.takesValue && !hasJoined {
		if len(l.rest) == 0 {
			return usagef("%s needs a value", o.spelling)
		}
		o.value = l.take()
	}
	l.options = append(l.options, o)
	return nil
}

// lookUp finds a flag of any verb.
func (l *commandLine) lookUp(spelling string) (option, error) {
	name := strings.TrimPrefix(spelling[1:], "-")
	if long, ok := rdiffNames[name]; ok {
		name = long
	}
	if name == askGenerate || slices.Contains(bufferFlags, name) {
		return option{spelling: spelling, name: name, takesValue: true}, nil
	}
	if name == "gzip" || name == "bzip2" {
		return option{}, usagef("%s is not supported, nor is it by rdiff: use --format rd with --compress", spelling)
	}
	for _, verb := range l.app.Commands {
		if flag := findFlag(verb.Flags, name); flag != nil {
			_, takesValue := flag.(*cli.GenericFlag)
			return option{spelling: spelling, name: flag.Names()[0], takesValue: takesValue}, nil
		}
	}
	return option{}, l.unknownOption(spelling, name)
}

// verb returns the first verb that begins with the first word, or nil. So "s" is signature.
func (l *commandLine) verb() *cli.Command {
	if len(l.words) == 0 || l.words[0] == "" {
		return nil
	}
	for _, verb := range l.app.Commands {
		if strings.HasPrefix(verb.Name, l.words[0]) {
			return verb
		}
	}
	return nil
}
