package main

import (
	"embed"
	"fmt"
	"regexp"
	"strings"
	"text/template"

	"github.com/urfave/cli/v2"

	"rd/format"
)

//go:embed templates
var templates embed.FS

// generate prints the man page or a shell's completions, from the command definitions.
func (c *command) generate(app *cli.App, what string) error {
	source, err := templates.ReadFile("templates/" + what + ".tmpl")
	if err != nil {
		return usagef("--generate takes man, bash, zsh or fish")
	}
	page, err := template.New(what).Funcs(template.FuncMap{
		"flags":   describeFlags,
		"groups":  groupFlags,
		"join":    strings.Join,
		"upper":   strings.ToUpper,
		"roff":    strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`).Replace,
		"inQuote": strings.NewReplacer("'", `'\''`).Replace,
		"version": func() string { return version },
		"limits":  describeLimits,
	}).Parse(string(source))
	if err != nil {
		return err
	}
	var text strings.Builder
	if err := page.Execute(&text, app); err != nil {
		return err
	}
	return c.console.print(text.String())
}

// A flagDoc is what a manual or a shell needs to know of a flag.
type flagDoc struct {
	Long        string
	Short       string   // "" if it has no such name
	Spellings   []string // with their dashes, the long one first
	Heading     string   // of its group
	Usage       string
	Placeholder string // "" if it takes no value
	Choices     string // separated by spaces
}

var placeholderSyntax = regexp.MustCompile("`([^`]*)`")

func describeFlags(flags []cli.Flag) (docs []flagDoc) {
	for _, flag := range flags {
		docs = append(docs, describeFlag(flag))
	}
	return docs
}

// groupFlags describes flags, and starts a new group with each heading.
func groupFlags(flags []cli.Flag) (groups [][]flagDoc) {
	for _, doc := range describeFlags(flags) {
		if last := len(groups) - 1; last >= 0 && groups[last][0].Heading == doc.Heading {
			groups[last] = append(groups[last], doc)
		} else {
			groups = append(groups, []flagDoc{doc})
		}
	}
	return groups
}

func describeFlag(flag cli.Flag) flagDoc {
	names, usage := flag.Names(), flag.(cli.DocGenerationFlag).GetUsage()
	doc := flagDoc{
		Long:      names[0],
		Spellings: []string{"--" + names[0]},
		Heading:   flag.(cli.CategorizableFlag).GetCategory(),
		Usage:     strings.ReplaceAll(usage, "`", ""),
	}
	if len(names) > 1 {
		doc.Short = names[1]
		doc.Spellings = append(doc.Spellings, "-"+doc.Short)
	}
	if match := placeholderSyntax.FindStringSubmatch(usage); match != nil {
		doc.Placeholder = match[1]
	}
	if strings.Contains(doc.Placeholder, "|") {
		doc.Choices = strings.ReplaceAll(doc.Placeholder, "|", " ")
	}
	return doc
}

func describeLimits() string {
	return fmt.Sprintf("Blocks of %d MiB; %d blocks; frames of %d MiB; decompressor windows of %d MiB; "+
		"%d entries in a folder; paths of %d bytes and %d levels.",
		format.MaxBlockSize>>20, format.MaxBlocks, format.MaxFrameSize>>20, format.MaxWindow>>20,
		format.MaxEntries, format.MaxNameLength, format.MaxDepth)
}
