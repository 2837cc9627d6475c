package main

import (
	"context"
	"strings"

	"github.com/urfave/cli/v2"
)

// app defines the command line. Help, the man page and the completions all come from it.
func (c *command) app() *cli.App {
	return &cli.App{
		Name:           "rd",
		Usage:          "update files offline, sending only what changed",
		Description:    overview,
		Flags:          c.messageFlags(),
		HideHelp:       true,
		HideVersion:    true,
		Writer:         c.console.stdout,
		ErrWriter:      c.console.stderr,
		ExitErrHandler: func(*cli.Context, error) {},
		Action:         c.describe,
		Commands: []*cli.Command{
			c.newVerb("signature", "describe the old version", signatureHelp, c.signature, c.signatureFlags()),
			c.newVerb("delta", "work out what the new version adds", deltaHelp, c.delta, c.deltaFlags()),
			c.newVerb("patch", "make the new version", patchHelp, c.patch, c.patchFlags()),
			c.newVerb("status", "say which version a file or folder is", statusHelp, c.status, c.statusFlags()),
			c.newVerb("info", "describe and check a signature, delta or part", infoHelp, c.info, c.infoFlags()),
		},
	}
}

func (c *command) newVerb(name, usage, help string, run func(context.Context, []string) error, flags []cli.Flag) *cli.Command {
	return &cli.Command{
		Name:        name,
		Usage:       usage,
		UsageText:   strings.Join(synopses[name], "\n"),
		Description: help,
		Flags:       flags,
		HideHelp:    true, // or a file named help would be a command
		Action:      func(line *cli.Context) error { return c.within(line.Context, line.Args().Slice(), run) },
	}
}

// describe answers the requests that are about rd itself, as normalize words them.
func (c *command) describe(line *cli.Context) error {
	request, topic := line.Args().Get(0), line.Args().Get(1)
	switch {
	case request == askVersion:
		return c.console.print(versionLine() + "\n")
	case request == askGenerate:
		return c.generate(line.App, topic)
	case topic == "":
		return c.console.print(appHelp(line.App))
	}
	return c.console.print(verbHelp(line.App.Command(topic)))
}
