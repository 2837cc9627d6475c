package main

import (
	"flag"
	"fmt"
	"io"
	"math"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/creack/pty"

	"rd/testdata/disktest"
)

var updateTranscripts = flag.Bool("transcripts.update", false, "write the real output into the manual")

// A step is one command of a page, and the output that the page shows for it.
type step struct {
	command    string
	isHidden   bool
	start, end int // of that output in the page
}

var (
	blockOrComment = regexp.MustCompile("(?ms)^```console\n(.*?)^```$|^<!-- ([^\n]*) -->$")
	prompt         = regexp.MustCompile(`(?m)^\$ ((?:.*\\\n)*.*)\n`)
)

func findSteps(page string) (steps []step) {
	for _, at := range blockOrComment.FindAllStringSubmatchIndex(page, -1) {
		if at[2] < 0 {
			steps = append(steps, step{command: page[at[4]:at[5]], isHidden: true})
			continue
		}
		start, end := at[2], at[3]
		for i, line := range prompt.FindAllStringSubmatchIndex(page[start:end], -1) {
			if i > 0 {
				steps[len(steps)-1].end = start + line[0]
			}
			steps = append(steps, step{command: page[start+line[2] : start+line[3]], start: start + line[1], end: end})
		}
	}
	return steps
}

func TestTranscripts(t *testing.T) {
	pages, _ := filepath.Glob("../../docs/*.md")
	for _, name := range pages {
		page := string(disktest.ReadFile(t, name))
		if !strings.Contains(page, "```console") {
			continue
		}
		name, _ = filepath.Abs(name)
		t.Run(filepath.Base(name), func(t *testing.T) { testTranscripts(t, name, page) })
	}
}

func testTranscripts(t *testing.T, name, page string) {
	steps := findSteps(page)
	for _, program := range []string{"ssh-keygen", "gzip", "xz", "bzip2", "tar"} {
		if slices.ContainsFunc(steps, func(s step) bool { return strings.Contains(s.command, program+" ") }) {
			disktest.Need(t, program)
		}
	}
	t.Chdir(t.TempDir())
	if filepath.Base(name) != "tutorial.md" { // which starts from nothing
		writeReleases(t)
	}
	outputs := runAtTerminal(t, steps)
	for i, s := range slices.Backward(steps) {
		shown := page[s.start:s.end]
		switch {
		case s.isHidden:
		case *updateTranscripts:
			page = page[:s.start] + outputs[i] + page[s.end:]
			disktest.WriteFile(t, name, []byte(page))
		case !isAlike(outputs[i], shown):
			t.Errorf("$ %s\n%s\nbut the manual shows:\n%s", s.command, outputs[i], shown)
		}
	}
}

// writeReleases makes the files that the pages speak of.
func writeReleases(t *testing.T) {
	program := disktest.Random(1, 4_000_000)
	for n := 1; n <= 4; n++ {
		release := fmt.Sprintf("release-%d/", n)
		program = slices.Insert(program, n*700_000, disktest.Random(byte(10+n), 3000)...)
		disktest.WriteFile(t, release+"bin/app", program)
		disktest.WriteFile(t, release+"etc/app.conf", []byte("port = 80\n"))
		disktest.WriteFile(t, release+"VERSION", fmt.Appendln(nil, n))
		for chart := 1; chart <= n; chart++ {
			disktest.WriteFile(t, fmt.Sprintf("%sdata/chart-%d", release, chart), disktest.Random(byte(20+chart), 20_000))
		}
	}
	image := disktest.Random(2, 8<<20)
	disktest.WriteFile(t, "disk-1.img", image)
	copy(image[1<<20:], disktest.Random(3, 32<<10))
	copy(image[5<<20:], disktest.Random(4, 32<<10))
	disktest.WriteFile(t, "disk-2.img", image)
}

// shellPrelude sets up the receiver. Its function rehearses a command on a target, and then kills it between its last two writes or renames.
const shellPrelude = `
umask 022
if [ -d release-1 ]; then cp -Rp release-1 site; echo started > site/app.log; mkdir stick; fi
cut_power() {
	target=$1; shift
	cp -Rp "$target" .saved
	step=$(RD_TEST_FAULT=0:log-only "$@" | grep -nE '^(write|rename):' | tail -n 2 | head -n 1 | cut -d: -f1)
	rm -r "$target"; mv .saved "$target"
	! RD_TEST_FAULT=$step:die "$@"
}
`

// runAtTerminal runs steps in one shell, and returns what each leaves on the screen.
func runAtTerminal(t *testing.T, steps []step) []string {
	const separator = "\f"
	script := "exec </dev/null" + shellPrelude
	for _, s := range steps {
		if s.isHidden {
			script += fmt.Sprintf("{ %s; } >/dev/null 2>&1 || exit\n", s.command)
		} else {
			script += s.command + "\n"
		}
		script += "printf '" + separator + "'\n"
	}
	shell := exec.Command("sh", "-c", script)
	terminal, err := pty.Start(shell)
	if err != nil {
		disktest.Unavailable(t, "there is no terminal: "+err.Error())
	}
	defer terminal.Close()
	screen, _ := io.ReadAll(terminal) // which ends with an error when the shell does
	outputs := strings.Split(strings.ReplaceAll(string(screen), "\r\n", "\n"), separator)
	if err := shell.Wait(); err != nil {
		t.Fatalf("%s: %v", steps[len(outputs)-1].command, err)
	}
	for i := range outputs {
		outputs[i] = progressBars.ReplaceAllString(outputs[i], "")
	}
	return outputs
}

var (
	progressBars = regexp.MustCompile(`[^\n]*\r`)
	sizes        = regexp.MustCompile(`([0-9.]+)( bytes| kB| MB|%)`)
	varying      = regexp.MustCompile(`SHA256:[\w+/]{43}|set [0-9a-f]{32}|modified \S+`)
)

// isAlike allows for what changes from run to run: keys, times, and the sizes that depend on those.
func isAlike(got, want string) bool {
	shape := func(text string) string { return sizes.ReplaceAllString(varying.ReplaceAllString(text, "?"), "?$2") }
	isNear := func(a, b []string) bool {
		x, _ := strconv.ParseFloat(a[1], 64)
		y, _ := strconv.ParseFloat(b[1], 64)
		return math.Abs(x-y) <= y/10+0.1
	}
	return shape(got) == shape(want) && slices.EqualFunc(sizes.FindAllStringSubmatch(got, -1), sizes.FindAllStringSubmatch(want, -1), isNear)
}
