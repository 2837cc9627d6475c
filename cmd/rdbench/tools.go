package main

import (
	"fmt"
	"os/exec"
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
	name  string
	needs []string // programs; RD stands for the first
	takes func(pair) bool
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

func anyPair(pair) bool    { return true }
func isFile(p pair) bool   { return !p.isFolder }
func isFolder(p pair) bool { return p.isFolder }

// isSmallFile spares the slowest tools the pairs that would take them an hour.
func isSmallFile(p pair) bool { return isFile(p) && isQuick(p) && p.want.size <= 64<<20 }

// isQuick keeps the variants of rd off the pairs whose time all goes into recompressing xz or zstd.
func isQuick(p pair) bool { return !p.hasXZOrZstd }

func isDeb(p pair) bool { return p.isDeb }

func (b *bench) tools() []tool {
	return []tool{
		newTool("rd", b.rd, anyPair, rdCommands("")),
		newTool("rd -j1", b.rd, isQuick, rdCommands("-j1")),
		newTool("rd portable", b.portable, isQuick, rdCommands("")),
		b.bestTool(),
		b.rdiffFormatTool(),
		b.inPlaceTool(),
		rdiffTool(),
		tunedRdiffTool(),
		// Without -I, rsync would skip what has the same size and time.
		rsyncTool("rsync -z batch", "-azI"),

		b.exactTool("--exact", anyPair),
		b.exactTool("--exact --compress best", isQuick),
		debdeltaTool(),
		xdeltaTool(),
		bsdiffTool(),
		zstdTool("zstd", isFile),
		zstdTool("zstd -19", isSmallFile),
		newTool("cp -a", "cp", isFolder, [steps]string{patch: "cp -a NEW OUT"}),
	}
}

// newTool returns a tool with one program and one variant.
func newTool(name, program string, takes func(pair) bool, commands [steps]string) tool {
	return tool{name: name, needs: []string{program}, takes: takes, variants: []variant{{commands: commands}}}
}

func rdCommands(flags string) [steps]string {
	return [steps]string{
		signature: "RD signature " + flags + " OLD SIG",
		delta:     "RD delta " + flags + " SIG NEW DELTA",
		patch:     "RD patch " + flags + " OLD DELTA OUT",
	}
}

func (b *bench) bestTool() tool {
	commands := rdCommands("")
	commands[delta] = "RD delta --compress best SIG NEW DELTA"
	return newTool("rd --compress best", b.rd, isQuick, commands)
}

func (b *bench) rdiffFormatTool() tool {
	commands := rdCommands("")
	commands[signature] = "RD signature --format rdiff OLD SIG"
	return newTool("rd --format rdiff", b.rd, isFile, commands)
}

func (b *bench) inPlaceTool() tool {
	commands := rdCommands("")
	commands[patch] = "RD patch --in-place OUT DELTA"
	t := newTool("rd --in-place", b.rd, isFolder, commands)
	t.updatesCopy = true
	return t
}

func (b *bench) exactTool(flags string, takes func(pair) bool) tool {
	return newTool("rd "+flags, b.rd, takes, [steps]string{
		delta: "RD delta --format rd3 " + flags + " OLD NEW DELTA",
		patch: "RD patch OLD DELTA OUT",
	})
}

func rdiffTool() tool {
	return newTool("rdiff", "rdiff", isFile, [steps]string{
		signature: "rdiff signature OLD SIG",
		delta:     "rdiff delta SIG NEW DELTA",
		patch:     "rdiff patch OLD DELTA OUT",
	})
}

func tunedRdiffTool() tool {
	t := tool{name: "rdiff tuned", needs: []string{"rdiff", "zstd"}, takes: isFile}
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
	t := newTool(name, "rsync", anyPair, [steps]string{
		delta: "rsync " + flags + " --delete --no-whole-file --stats --only-write-batch=DELTA NEW/ OLD/",
		patch: "rsync " + flags + " --delete --read-batch=DELTA OUT/",
	})
	t.updatesCopy = true
	return t
}

// Without -D, xdelta3 would unpack a gzip file and give back other bytes.
func xdeltaTool() tool {
	return newTool("xdelta3", "xdelta3", isFile, [steps]string{
		delta: "xdelta3 -e -D -s OLD NEW DELTA",
		patch: "xdelta3 -d -D -s OLD DELTA OUT",
	})
}

func debdeltaTool() tool {
	return newTool("debdelta", "debdelta", isDeb, [steps]string{
		delta: "debdelta OLD NEW DELTA",
		patch: "debpatch --accept-unsigned DELTA OLD OUT",
	})
}

func bsdiffTool() tool {
	t := newTool("bsdiff", "bsdiff", isSmallFile, [steps]string{
		delta: "bsdiff OLD NEW DELTA",
		patch: "bspatch OLD OUT DELTA",
	})
	t.needs = append(t.needs, "bspatch")
	return t
}

func zstdTool(command string, takes func(pair) bool) tool {
	return newTool(command, "zstd", takes, [steps]string{
		delta: command + " -T0 --patch-from=OLD NEW -o DELTA",
		patch: "zstd -d --long=31 --patch-from=OLD DELTA -o OUT",
	})
}
