package main

import (
	"fmt"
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
	needs   []string
	folders bool // it takes them as well as files
	// variants are tried in turn, and the one that carries least is measured.
	variants []variant
	// updatesCopy says that patch works on a copy of OLD, made at OUT beforehand.
	updatesCopy bool
}

type variant struct {
	label    string
	commands [steps]string
}

func (b *bench) tools() []tool {
	rd := func(name, program, signing, compress string) tool {
		return tool{name: name, needs: []string{program}, folders: signing == "", variants: []variant{{commands: [steps]string{
			"RD signature " + signing + " OLD SIG", "RD delta " + compress + " SIG NEW DELTA", "RD patch OLD DELTA OUT",
		}}}}
	}
	tuned := tool{name: "rdiff tuned", needs: []string{"rdiff", "zstd"}}
	for _, size := range []int{512, 1024, 2048, 4096} {
		tuned.variants = append(tuned.variants, variant{fmt.Sprint(size), [steps]string{
			fmt.Sprintf("rdiff signature -b %d -S -1 -H md4 OLD | zstd -3 > SIG", size),
			"zstd -dc SIG | rdiff delta - NEW | zstd -3 > DELTA",
			"zstd -dc DELTA | rdiff patch OLD - OUT",
		}})
	}
	rsync := func(name, flags string) tool {
		return tool{name: name, needs: []string{"rsync"}, folders: true, updatesCopy: true, variants: []variant{{commands: [steps]string{
			delta: "rsync " + flags + " --delete --no-whole-file --stats --only-write-batch=DELTA NEW/ OLD/",
			patch: "rsync " + flags + " --delete --read-batch=DELTA OUT/",
		}}}}
	}
	return []tool{
		rd("rd", b.rd, "", ""),
		rd("rd --compress best", b.rd, "", "--compress best"),
		rd("rd --format rdiff", b.rd, "--format rdiff", ""),
		rd("rd portable", b.portable, "", ""),
		{name: "rdiff", needs: []string{"rdiff"}, variants: []variant{{commands: [steps]string{
			"rdiff signature OLD SIG", "rdiff delta SIG NEW DELTA", "rdiff patch OLD DELTA OUT",
		}}}},
		tuned,
		// Without -I, rsync would skip what has the same size and time.
		rsync("rsync batch", "-aI"),
		rsync("rsync -z batch", "-azI"),
		{name: "xdelta3 (sees both)", needs: []string{"xdelta3"}, variants: []variant{{commands: [steps]string{
			delta: "xdelta3 -e -s OLD NEW DELTA", patch: "xdelta3 -d -s OLD DELTA OUT",
		}}}},
	}
}

// argv fills in a command. A slash after a name stays only if that is a folder.
func argv(command string, names map[string]string, folders bool) []string {
	viaShell, words := strings.ContainsAny(command, "|>"), strings.Fields(command)
	for i, word := range words {
		at := strings.IndexByte(word, '=') + 1
		placeholder, slash := strings.CutSuffix(word[at:], "/")
		name, ok := names[placeholder]
		if !ok {
			continue
		}
		if slash && folders {
			name += "/"
		}
		if viaShell {
			name = "'" + strings.ReplaceAll(name, "'", `'\''`) + "'"
		}
		words[i] = word[:at] + name
	}
	if viaShell {
		return []string{"sh", "-c", strings.Join(words, " ")}
	}
	return words
}
