package main

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/urfave/cli/v2"

	"rd/format"
)

// generate prints the man page or a shell's completions, from the command definitions.
func (j *job) generate(app *cli.App, what string) error {
	generators := map[string]func(*cli.App) string{
		"man": manPage, "bash": bashCompletion, "zsh": zshCompletion, "fish": fishCompletion,
	}
	if generators[what] == nil {
		return usagef("--generate takes man, bash, zsh or fish")
	}
	return j.print(generators[what](app))
}

// A flagDoc is what a manual or a shell needs to know of a flag.
type flagDoc struct {
	spellings   []string // with their dashes, the long one first
	usage       string
	placeholder string // "" if it takes no value
	choices     string // separated by spaces
}

var placeholder = regexp.MustCompile("`([^`]*)`")

func flagDocs(flags []cli.Flag) (docs []flagDoc) {
	for _, f := range flags {
		usage := f.(cli.DocGenerationFlag).GetUsage()
		doc := flagDoc{usage: strings.ReplaceAll(usage, "`", "")}
		for _, name := range f.Names() {
			doc.spellings = append(doc.spellings, "--"[:min(len(name), 2)]+name)
		}
		if m := placeholder.FindStringSubmatch(usage); m != nil {
			if doc.placeholder = m[1]; strings.Contains(m[1], "|") {
				doc.choices = strings.ReplaceAll(m[1], "|", " ")
			}
		}
		docs = append(docs, doc)
	}
	return docs
}

func manPage(app *cli.App) string {
	var b strings.Builder
	roff := strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`)
	line := func(text string, args ...any) { b.WriteString(roff.Replace(fmt.Sprintf(text, args...)) + "\n") }
	line(".TH RD 1 \"\" \"rd %s\"\n.SH NAME\nrd - %s\n.SH SYNOPSIS\n.nf", version, app.Usage)
	for _, c := range app.Commands {
		line("%s", c.UsageText)
	}
	line(".SH DESCRIPTION\n.nf\n%s\n.fi", app.Description)
	for _, c := range app.Commands {
		line(".SH %s\n.nf\n%s\n.fi", strings.ToUpper(c.Name), c.Description)
		for _, f := range flagDocs(c.Flags) {
			line(".TP\n.B %s %s\n%s", strings.Join(f.spellings, ", "), f.placeholder, f.usage)
		}
	}
	line(".SH EXIT STATUS\n0 done; %d I/O, or the output exists; %d usage; %d input cut short; %d not that kind of file; %d needs a newer rd; %d damaged; %d bad value, past a limit, or a false block match; %d wrong old file.",
		exitIO, exitUsage, exitTruncated, exitWrongKind, exitTooNew, exitDamaged, exitBadValue, exitWrongOld)
	line(".SH LIMITS\nBlocks of %d MiB; %d blocks; frames of %d MiB; decompressor windows of %d MiB; %d entries in a folder; paths of %d bytes and %d levels.",
		format.MaxBlockSize>>20, format.MaxBlocks, format.MaxFrameSize>>20, format.MaxWindow>>20, format.MaxEntries, format.MaxNameLength, format.MaxDepth)
	return b.String()
}

func bashCompletion(app *cli.App) string {
	var names, options, values strings.Builder
	seen := map[string]bool{}
	for _, c := range app.Commands {
		fmt.Fprintf(&names, " %s", c.Name)
		fmt.Fprintf(&options, "\t\t%s) options='", c.Name)
		for _, f := range flagDocs(c.Flags) {
			if fmt.Fprintf(&options, " %s", strings.Join(f.spellings, " ")); f.choices != "" && !seen[f.choices] {
				seen[f.choices] = true
				fmt.Fprintf(&values, "\t%s) words='%s' ;;\n", strings.Join(f.spellings, "|"), f.choices)
			}
		}
		options.WriteString("'; break ;;\n")
	}
	return fmt.Sprintf(`_rd() {
	local word options= words=
	for word in "${COMP_WORDS[@]:1:COMP_CWORD-1}"; do
		case $word in
%s		esac
	done
	if [[ -z $options ]]; then words='%s --help --version'; elif [[ $2 == -* ]]; then words=$options; fi
	case $3 in
%s	esac
	mapfile -t COMPREPLY < <(compgen -W "$words" -- "$2")
}
complete -o default -F _rd rd
`, &options, &names, &values)
}

func zshCompletion(app *cli.App) string {
	var names, cases strings.Builder
	for _, c := range app.Commands {
		fmt.Fprintf(&names, " '%s[%s]'", c.Name, c.Usage)
		fmt.Fprintf(&cases, "%s)\n\t_arguments -s", c.Name)
		for _, f := range flagDocs(c.Flags) {
			value := ""
			if f.choices != "" {
				value = ":value:(" + f.choices + ")"
			} else if f.placeholder != "" {
				value = ":" + f.placeholder + ":" + map[string]string{"FILE": "_files", "DIR": "_files -/"}[f.placeholder]
			}
			for _, spelling := range f.spellings {
				fmt.Fprintf(&cases, " \\\n\t\t'*%s[%s]%s'", spelling, strings.ReplaceAll(f.usage, "'", `'\''`), value)
			}
		}
		cases.WriteString(" \\\n\t\t'*:file:_files' ;;\n")
	}
	return fmt.Sprintf("#compdef rd\nif (( CURRENT == 2 )); then\n\t_values command%s\n\treturn\nfi\nshift words; (( CURRENT-- ))\ncase $words[1] in\n%sesac\n", &names, &cases)
}

func fishCompletion(app *cli.App) string {
	var b strings.Builder
	for _, c := range app.Commands {
		fmt.Fprintf(&b, "complete -c rd -n __fish_use_subcommand -f -a %s -d %q\n", c.Name, c.Usage)
		for _, f := range flagDocs(c.Flags) {
			fmt.Fprintf(&b, "complete -c rd -n '__fish_seen_subcommand_from %s' -l %s", c.Name, f.spellings[0][2:])
			for _, short := range f.spellings[1:] {
				fmt.Fprintf(&b, " -s %s", short[1:])
			}
			if f.choices != "" {
				fmt.Fprintf(&b, " -x -a '%s'", f.choices)
			} else if f.placeholder != "" {
				b.WriteString(" -r")
			}
			fmt.Fprintf(&b, " -d %q\n", f.usage)
		}
	}
	return b.String()
}
