package main

import (
	"fmt"
	"os/exec"
	"strings"
)

// The steps of a round trip.
const (
	signature = iota
	delta
	patch
	steps
)

// A tool is one way to make the trip. A step is a command in which OLD, NEW, SIG,
// DELTA and OUT stand for files; one with a pipe or a redirection is run by sh.
type tool struct {
	name    string
	needs   []string // programs; RD stands for the first
	folders bool     // it takes them as well as files
	// variants are tried in turn, and the one that carries least is measured.
	variants []variant
	// updatesCopy says that patch works on a copy of OLD, made at OUT beforehand.
	updatesCopy bool
}

// A variant is a command for each step, or "" for a step that the tool lacks.
type variant struct {
	label    string
	commands [steps]string
}

func (t tool) isInstalled() bool {
	for _, program := range t.needs {
		if _, err := exec.LookPath(program); err != nil {
			return false
		}
	}
	return true
}

func (t tool) takes(p pair) bool { return t.folders || !p.isFolder }

func (b *bench) tools() []tool {
	return []tool{
		rdTool("rd", b.rd, "", ""),
		rdTool("rd --compress best", b.rd, "", "--compress best"),
		rdTool("rd --format rdiff", b.rd, "--format rdiff", ""),
		rdTool("rd portable", b.portable, "", ""),
		rdiffTool(),
		tunedRdiffTool(),
		// Without -I, rsync would skip what has the same size and time.
		rsyncTool("rsync batch", "-aI"),
		rsyncTool("rsync -z batch", "-azI"),
		xdeltaTool(),
	}
}

func rdTool(name, program, signatureFlags, deltaFlags string) tool {
	commands := [steps]string{
		signature: "RD signature " + signatureFlags + " OLD SIG",
		delta:     "RD delta " + deltaFlags + " SIG NEW DELTA",
		patch:     "RD patch OLD DELTA OUT",
	}
	return tool{
		name:     name,
		needs:    []string{program},
		folders:  signatureFlags == "", // rdiff's format has none
		variants: []variant{{commands: commands}},
	}
}

func rdiffTool() tool {
	commands := [steps]string{
		signature: "rdiff signature OLD SIG",
		delta:     "rdiff delta SIG NEW DELTA",
		patch:     "rdiff patch OLD DELTA OUT",
	}
	return tool{name: "rdiff", needs: []string{"rdiff"}, variants: []variant{{commands: commands}}}
}

func tunedRdiffTool() tool {
	t := tool{name: "rdiff tuned", needs: []string{"rdiff", "zstd"}}
	for _, blockSize := range []int{512, 1024, 2048, 4096} {
		commands := [steps]string{
			signature: fmt.Sprintf("rdiff signature -b %d -S -1 -H md4 OLD | zstd -3 > SIG", blockSize),
			delta:     "zstd -dc SIG | rdiff delta - NEW | zstd -3 > DELTA",
			patch:     "zstd -dc DELTA | rdiff patch OLD - OUT",
		}
		t.variants = append(t.variants, variant{label: fmt.Sprint(blockSize), commands: commands})
	}
	return t
}

func rsyncTool(name, flags string) tool {
	commands := [steps]string{
		delta: "rsync " + flags + " --delete --no-whole-file --stats --only-write-batch=DELTA NEW/ OLD/",
		patch: "rsync " + flags + " --delete --read-batch=DELTA OUT/",
	}
	return tool{
		name:        name,
		needs:       []string{"rsync"},
		folders:     true,
		variants:    []variant{{commands: commands}},
		updatesCopy: true,
	}
}

func xdeltaTool() tool {
	commands := [steps]string{
		delta: "xdelta3 -e -s OLD NEW DELTA",
		patch: "xdelta3 -d -s OLD DELTA OUT",
	}
	return tool{name: "xdelta3 (sees both)", needs: []string{"xdelta3"}, variants: []variant{{commands: commands}}}
}

// argv fills in a command. A slash after a name stays only if that is a folder.
func argv(command string, names map[string]string, folders bool) []string {
	viaShell := strings.ContainsAny(command, "|>")
	words := strings.Fields(command)
	for i, word := range words {
		valueStart := strings.IndexByte(word, '=') + 1 // 0 unless it is --option=NAME
		placeholder, hasSlash := strings.CutSuffix(word[valueStart:], "/")
		name, ok := names[placeholder]
		if !ok {
			continue
		}
		if hasSlash && folders {
			name += "/"
		}
		if viaShell {
			name = shellQuote(name)
		}
		words[i] = word[:valueStart] + name
	}
	if viaShell {
		return []string{"sh", "-c", strings.Join(words, " ")}
	}
	return words
}

func shellQuote(s string) string {
	return "'" + strings.ReplaceAll(s, "'", `'\''`) + "'"
}
