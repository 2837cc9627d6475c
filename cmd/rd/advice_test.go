//go:build unix

package main

import (
	"crypto/sha256"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"rd/testdata/disktest"
)

// An intent is a command as it should have been typed.
type intent struct {
	verb    string
	options []string
	names   string
}

// Out is free. Every other name exists, and only the sites may change.
var intents = []intent{
	{"signature", nil, "site out"},
	{"signature", []string{"-f"}, "v1 sig"},
	{"delta", nil, "sig v2 out"},
	{"delta", nil, "sig v2 d2"},
	{"delta", nil, "sig v3 d2"},
	{"delta", []string{"--next-signature next"}, "sig v2 out"},
	{"delta --split 2k", nil, "sig v2 d4"},
	{"delta", []string{"--exact"}, "v1 v2 out"},
	{"delta", []string{"--exact"}, "v2 v3 d3"},
	{"patch", []string{"--check"}, "site d2 out"},
	{"patch", nil, "v1 d2 v2"},
	{"patch", nil, "v2 d3 v3"},
	{"patch", nil, "renamed2 d3 renamed3"},
	{"patch", []string{"--in-place"}, "site d2"},
	{"patch", []string{"--in-place", "-f"}, "site d2 d3"},
	{"patch", []string{"--in-place", "-f"}, "site2 d3 d4"},
	{"patch", []string{"--in-place"}, "site d2 d3 d4"},
	{"patch", []string{"--overwrite"}, "site d2 d3"},
	{"status", nil, "site d2 d3"},
}

// Each shape writes version n under a name.
var shapes = map[string]func(t *testing.T, name string, n int){
	"files": func(t *testing.T, name string, n int) { disktest.WriteFile(t, name, disktest.Random(1, 3000*n)) },
	"images": func(t *testing.T, name string, n int) {
		disktest.WriteFile(t, name, append(disktest.Random(1, 5000), disktest.Random(byte(n), 3000)...))
	},
	"folders": func(t *testing.T, name string, n int) { disktest.WriteFile(t, name+"/f", disktest.Random(1, 3000*n)) },
}

func TestAdviceIsSafeToFollow(t *testing.T) {
	for shape, write := range shapes {
		t.Run(shape, func(t *testing.T) {
			disktest.WorkInTemp(t)
			for n := 1; n <= 4; n++ {
				write(t, fmt.Sprint("v", n), n)
			}
			write(t, "site", 1)
			write(t, "site2", 2)
			write(t, "renamed2", 2)
			write(t, "renamed3", 3)
			mustRun(t, "signature site sig", "delta sig v2 d2", "delta --exact v2 v3 d3", "delta --exact --split 2k v3 v4 d4")
			world, _ := os.Getwd()
			followed := 0
			for _, meant := range intents {
				if shape == "folders" && slices.Contains(meant.options, "--overwrite") {
					continue
				}
				for _, line := range meant.slips() {
					t.Chdir(t.TempDir())
					if err := os.CopyFS(".", os.DirFS(world)); err != nil {
						t.Fatal(err)
					}
					if followAdvice(t, line) {
						followed++
					}
				}
			}
			if followed < 120 {
				t.Errorf("only %d errors came with a command to run", followed)
			}
		})
	}
}

// slips returns the command with its names in every order, and with every choice of its options.
func (i intent) slips() (lines []string) {
	choices := []string{i.verb}
	for _, option := range i.options {
		for _, choice := range choices {
			choices = append(choices, choice+" "+option)
		}
	}
	for _, names := range orders(strings.Fields(i.names)) {
		for _, choice := range choices {
			lines = append(lines, choice+" "+strings.Join(names, " "))
		}
	}
	return lines
}

func orders(names []string) (all [][]string) {
	if len(names) == 1 {
		return [][]string{names}
	}
	for i, first := range names {
		for _, rest := range orders(slices.Concat(names[:i], names[i+1:])) {
			all = append(all, append([]string{first}, rest...))
		}
	}
	return all
}

var (
	suggestedCommand = regexp.MustCompile(`Try: rd (.*)\n$`)
	mentionOfForce   = regexp.MustCompile(`\s-f\b`)
)

// followAdvice runs a command, and reports whether it has failed with advice that a hasty user could follow.
func followAdvice(t *testing.T, line string) bool {
	before := precious()
	_, stderr := trial{}.run(t, line)
	var advised string
	if match := suggestedCommand.FindStringSubmatch(stderr); match != nil {
		advised = match[1]
	} else if mentionOfForce.MatchString(stderr) {
		advised = line + " -f"
	}
	if advised != "" {
		if code, again := (trial{}).run(t, advised); code != 0 {
			t.Errorf("rd %s\n%sbut rd %s fails:\n%s", line, stderr, advised, again)
		}
	}
	if after := precious(); after != before {
		t.Errorf("rd %s\n%sand following that changes\n%s\nto\n%s", line, stderr, before, after)
	}
	return advised != ""
}

// precious describes the versions, and what each delta does.
func precious() (description string) {
	for _, name := range []string{"v1", "v2", "v3", "v4", "renamed2", "renamed3"} {
		content, err := os.ReadFile(name)
		if err != nil {
			content, _ = os.ReadFile(name + "/f")
		}
		description += fmt.Sprintf("%s: %x\n", name, sha256.Sum256(content))
	}
	for _, delta := range examineArguments([]string{"d2", "d3", "d4"}, nil) {
		description += fmt.Sprintf("%s: from %s to %s\n", delta.name, delta.old.ID(), delta.new.ID())
	}
	return description
}
