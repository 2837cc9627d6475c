package main

import (
	"fmt"
	"strings"

	"github.com/urfave/cli/v2"
)

const overview = `Update a file, disk or folder on a machine that the sender cannot reach:

   rd signature old sig     # on the receiver, which has the old version
   rd delta sig new delta   # on the sender, which has the new one
   rd patch old delta new   # back on the receiver

With both versions at hand, "rd delta --exact old new delta" needs no signature.

OLD and NEW are files, block devices or folders. A missing file name or "-" is
standard input or output. Options may stand anywhere; "--" ends them.`

const signatureHelp = `Run this on the receiver. It describes the old version in a small file, from
which the sender can make a delta.

Examples:
   rd signature app-1.0.tar app.sig
   rd signature --exclude '*.log' /srv/site site.sig
   rd signature --format rdiff old.img old.sig`

const deltaHelp = `Run this on the sender. It writes a delta: all that the receiver needs to turn
the version that SIG describes into NEW.

If the old version is here too, name it in place of SIG and add --exact. The
delta is then several times smaller, and the receiver need not send anything.

Examples:
   rd delta app.sig app-1.1.tar app.delta
   rd delta --exact --label 1.1 app-1.0.tar app-1.1.tar app.delta
   rd delta --seal ~/.ssh/release_key site.sig site/ site.delta
   rd delta --split fat32 --parity 5% site.sig site/ /media/stick/site.delta
   rd delta --compress best --next-signature v3.sig v2.sig v3.img v3.delta

The options -b, -S, -H and -R are for --next-signature.`

const patchHelp = `Run this on the receiver. It makes the new version from OLD and DELTA, and
verifies it. Choose where the new version goes:

                 changes   free space         after a power cut
   NEW           nothing   the new version    NEW is absent or whole
   -f NEW        NEW       the new version    NEW is as before, or whole
   --in-place    OLD       each changed file  a folder may mix both versions
   --overwrite   OLD       the changed bytes  OLD may be of no use until rerun

With --in-place or --overwrite, name any number of deltas, in any order: rd
takes the cheapest route to the latest version.

If a crash has left an update unfinished, run the same command again to finish
it, or take the update of a folder back with --undo.

Examples:
   rd patch app-1.0.tar app.delta app-1.1.tar
   rd patch --check /srv/site /media/stick/site.delta
   rd patch --in-place /srv/site /media/stick/site.delta
   rd patch --trust release_key.pub --in-place /srv/site /media/stick/*
   rd patch --overwrite --journal /var/tmp /dev/sdb2 /media/stick/image.delta`

const statusHelp = `Print a short identifier of OLD's content, or report an unfinished update. With
deltas, say which version OLD is, list its local changes, and show which deltas
would be applied. It changes nothing.

Examples:
   rd status --exclude '*.log' /srv/site
   rd status /srv/site /media/stick/*`

const infoHelp = `Say what each signature, delta or part is, and check all of it for damage. With
-v, list what changes in a folder.

Examples:
   rd info /media/stick/site.delta
   rd info --json app.sig`

// synopses has the forms of each verb, the usual one first.
var synopses = map[string][]string{
	"signature": {"rd signature [options] [OLD [SIG]]"},
	"delta":     {"rd delta [options] SIG [NEW [DELTA]]", "rd delta [options] --exact OLD [NEW [DELTA]]"},
	"patch":     {"rd patch [options] OLD [DELTA [NEW]]", "rd patch [options] --in-place|--overwrite OLD DELTA...", "rd patch [options] --undo OLD"},
	"status":    {"rd status [options] OLD [DELTA...]"},
	"info":      {"rd info [options] FILE..."},
}

func appHelp(app *cli.App) string {
	var b strings.Builder
	fmt.Fprintf(&b, "%s: %s\n\n%s\n\nUsage:\n", app.Name, app.Usage, app.Description)
	for _, verb := range app.Commands {
		for _, form := range synopses[verb.Name] {
			fmt.Fprintf(&b, "   %s\n", form)
		}
	}
	fmt.Fprintf(&b, "\nOptions of every command:\n%s", listFlags(describeFlags(app.Flags)))
	b.WriteString("\nRun \"rd COMMAND --help\" for its options and examples.\n")
	return b.String()
}

func verbHelp(verb *cli.Command) string {
	forms := strings.Join(synopses[verb.Name], "\n       ")
	text := fmt.Sprintf("Usage: %s\n\n%s\n", forms, verb.Description)
	for _, group := range groupFlags(verb.Flags) {
		text += fmt.Sprintf("\n%s:\n%s", group[0].Heading, listFlags(group))
	}
	return text
}

const terminalWidth = 80

// listFlags lays flags out for a terminal, which cli's own list overruns.
func listFlags(flags []flagDoc) string {
	const (
		nameWidth  = 29
		usageWidth = terminalWidth - nameWidth - 1
	)
	var b strings.Builder
	for _, doc := range flags {
		name := "       --" + doc.Long
		if doc.Short != "" {
			name = "   -" + doc.Short + ", --" + doc.Long
		}
		name = strings.TrimRight(name+" "+doc.Placeholder, " ")
		if len(name) >= nameWidth {
			fmt.Fprintln(&b, name)
			name = ""
		}
		for _, line := range wrap(doc.Usage, usageWidth) {
			fmt.Fprintf(&b, "%-*s %s\n", nameWidth, name, line)
			name = ""
		}
	}
	return b.String()
}

// wrap breaks text at spaces into lines of at most width bytes.
func wrap(text string, width int) (lines []string) {
	for word := range strings.FieldsSeq(text) {
		last := len(lines) - 1
		if last >= 0 && len(lines[last])+1+len(word) <= width {
			lines[last] += " " + word
		} else {
			lines = append(lines, word)
		}
	}
	return lines
}
