//go:build unix

package main

import (
	"os/exec"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"rd/testdata/disktest"
)

// An operatorCase is an update by a user who is not root. The scripts run as root,
// and $ME and $OTHER are that user and another.
type operatorCase struct {
	name    string
	prepare string // runs when home/site, home/delta and new are there, and all are the operator's
	line    string
	code    int
	said    string // a regular expression
	verify  string
}

var operatorCases = []operatorCase{
	{
		name:    "-f on a folder that hides the delta",
		prepare: "mkdir -p home/out/drop; cp home/delta home/out/drop; chown -R $ME home/out; chmod 300 home/out/drop",
		line:    "-f home/site home/out/drop/delta home/out",
		code:    exitIO,
		said:    "cannot remove home/out/drop",
		verify:  "test -f home/out/drop/delta",
	},
	{
		name:    "another user's temporary file in a sticky folder",
		prepare: "chown 0 home; chmod 1777 home; touch home/.out.rd-tmp; chown $OTHER home/.out.rd-tmp",
		line:    "home/site home/delta home/out",
		code:    exitIO,
		said:    `\.out\.rd-tmp`,
	},
	{
		name:    "another user's file in a sticky folder",
		prepare: "chown $OTHER home/site/sub home/site/sub/b; chmod 1777 home/site/sub",
		line:    "--in-place home/site home/delta",
		code:    exitIO,
		said:    "cannot replace or remove home/site/sub/b",
	},
	{
		name:    "a pipe that may not be written",
		prepare: "mkfifo -m 600 home/pipe; rd signature home/site/a | rd delta - new/a home/one",
		line:    "home/site/a home/one home/pipe",
		code:    exitIO,
		said:    "cannot write home/pipe: permission denied",
	},
	{
		name:    "several files that cannot be read",
		prepare: "chmod 0 home/site/a home/site/sub/b; echo x >home/site/other/c",
		line:    "--in-place home/site home/delta",
		code:    exitWrongOld,
		said:    `(?s)read home/site/a:.*other/c differs.*read home/site/sub/b:`,
	},
	{
		name:    "several folders that cannot be read",
		prepare: "chmod 0 home/site/other home/site/sub",
		line:    "--in-place home/site home/delta",
		code:    exitIO,
		said:    `(?s)read home/site/other:.*read home/site/sub:`,
	},
	{
		name:    "a folder that only its group may write",
		prepare: "chown 0:$ME home/site/sub; chmod 575 home/site/sub",
		line:    "--in-place home/site home/delta",
		verify:  "cmp new/sub/b home/site/sub/b",
	},
	{
		name:    "a group that cannot be kept",
		prepare: "chgrp $OTHER home/site/a; chmod 640 home/site/a",
		line:    "--in-place home/site home/delta",
		said:    "could not keep.* home/site/a",
		verify:  "test $(stat -c %a home/site/a) = 600",
	},
	{
		name:    "a set-group-id bit that the system drops",
		prepare: "chgrp $OTHER home/site/other; chmod 2755 home/site/other",
		line:    "--in-place home/site home/delta",
		said:    "could not keep.* home/site/other",
	},
}

const prepareOperator = `
	umask 022
	mkdir -p home/site/sub home/site/other
	echo 1 >home/site/a; echo 2 >home/site/sub/b; echo 3 >home/site/other/c
	cp -a home/site new
	echo 4 >new/a; echo 5 >new/sub/b; chmod 750 new/other
	rd signature home/site | rd delta - new home/delta
	chown -R $ME:$ME home
`

func TestAsOperator(t *testing.T) {
	disktest.NeedRoot(t)
	disktest.Need(t, "stat", "mkfifo")
	for _, test := range operatorCases {
		t.Run(test.name, func(t *testing.T) {
			disktest.WorkInTemp(t)
			shareRd(t)
			runAsRoot(t, prepareOperator+test.prepare)
			if code, said := runAsOperator("patch --check " + test.line); code != test.code {
				t.Errorf("--check: exit code %d: %s", code, said)
			}
			code, said := runAsOperator("patch " + test.line)
			if code != test.code || !regexp.MustCompile(test.said).MatchString(said) {
				t.Errorf("exit code %d: %s", code, said)
			}
			runAsRoot(t, test.verify)
		})
	}
}

func runAsRoot(t *testing.T, script string) {
	t.Helper()
	users := strings.NewReplacer("$ME", strconv.Itoa(operator), "$OTHER", strconv.Itoa(stranger))
	if out, err := exec.Command("sh", "-ec", users.Replace(script)).CombinedOutput(); err != nil {
		t.Fatalf("%s: %v: %s", script, err, out)
	}
}
