package main

import (
	"strings"

	"github.com/urfave/cli/v2"
	"github.com/xrash/smetrics"
)

// These are what other programs call rd's flags and verbs.
var (
	flagSynonyms = map[string]string{
		"dry-run": "check",
		"dryrun":  "check",
		"n":       "check",
		"test":    "check",
		"verify":  "check",
		"jobs":    "threads",
		"ignore":  "exclude",
		"sign":    "seal",
	}
	verbSynonyms = map[string]string{
		"diff":   "delta",
		"apply":  "patch",
		"update": "patch",
		"verify": "info",
		"show":   "info",
	}
)

// unknownOption returns the error for an option that no verb has, with the one that was likely meant.
func (l *commandLine) unknownOption(spelling, name string) error {
	meant := closest(name, l.longNames(), flagSynonyms)
	if meant == "" {
		return usagef("unknown option %s", spelling)
	}
	if verb := l.verb(); verb != nil && findFlag(verb.Flags, meant) == nil {
		return usagef("unknown option %s; %s has --%s, but %s does not", spelling, verbsWith(l.app, meant), meant, verb.Name)
	}
	return usagef("unknown option %s; did you mean --%s?", spelling, meant)
}

// longNames returns the names of the options of all verbs.
func (l *commandLine) longNames() (names []string) {
	for _, verb := range l.app.Commands {
		for _, flag := range verb.Flags {
			names = append(names, flag.Names()[0])
		}
	}
	return names
}

func unknownVerb(app *cli.App, word string) error {
	var known []string
	for _, verb := range app.VisibleCommands() {
		known = append(known, verb.Name)
	}
	if meant := closest(word, known, verbSynonyms); meant != "" {
		return usagef("unknown command %q; did you mean %s?", word, meant)
	}
	return usagef("unknown command %q", word)
}

// closest returns the known word that a typed one stands for, starts, or is a slip for, or "".
func closest(typed string, known []string, synonyms map[string]string) string {
	const shortest = 4 // any shorter word is close to too much
	typed = strings.ReplaceAll(strings.ToLower(typed), "_", "-")
	if meant, ok := synonyms[typed]; ok || len(typed) < shortest {
		return meant
	}
	var meant string
	fewestSlips := 3
	for _, word := range known {
		slips := smetrics.WagnerFischer(typed, word, 1, 1, 1)
		if strings.HasPrefix(word, typed) {
			slips = min(slips, 2)
		}
		if slips < fewestSlips {
			meant = word
			fewestSlips = slips
		}
	}
	return meant
}
