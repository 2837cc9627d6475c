package main

import (
	"cmp"
	"fmt"
	"strings"

	"rd/format"
)

// show prints a description, for a program or for a person.
func (j *job) show(d description, afterAnother bool) error {
	if j.json {
		line, err := jsonLine(d)
		return cmp.Or(err, j.print(line+"\n"))
	}
	if j.quiet || d.Kind == "" {
		return nil
	}
	var page infoPage
	if afterAnother {
		page.WriteString("\n")
	}
	page.WriteString(printable(d.File) + ": " + d.headline() + "\n")
	page.layers(d)
	page.version("old", d.Old)
	page.version("new", d.New)
	page.sums(d)
	if d.deltaInfo != nil {
		page.delta(d)
	}
	switch {
	case !d.OK:
	case d.Parity != nil && d.Parity.RepairedBytes > 0:
		page.row("check", "damaged but usable: its parity repaired %s", humanSize(d.Parity.RepairedBytes))
	case d.Format == format.Rdiff:
		page.row("check", "well formed; rdiff's format has no checksums, so it cannot be verified")
	default:
		page.row("check", "every checksum is right")
	}
	return j.print(page.String())
}

func (d description) headline() string {
	if d.Kind == format.Part {
		return fmt.Sprintf("part %d of %d, %s", d.Parts.Number, d.Parts.Count, humanSize(d.Size))
	}
	return fmt.Sprintf("%s, %s", strings.TrimSpace(string(d.Format)+" "+string(d.Kind)), humanSize(d.Size))
}

type infoPage struct{ strings.Builder }

func (p *infoPage) row(label, text string, args ...any) {
	fmt.Fprintf(p, "  %-9s %s\n", label, printable(fmt.Sprintf(text, args...)))
}

func (p *infoPage) layers(d description) {
	if d.PackedWith != "" {
		p.row("packed", "with %s", d.PackedWith)
	}
	if d.Parts != nil && d.Parts.Number > 0 {
		p.row("parts", "part %d of %d in set %s", d.Parts.Number, d.Parts.Count, d.Parts.Set)
	} else if d.Parts != nil {
		p.row("parts", "%d in set %s", d.Parts.Count, d.Parts.Set)
	}
	if d.Parity != nil {
		p.row("parity", "%v%%", d.Parity.Percent)
	}
}

func (p *infoPage) version(label string, v *versionInfo) {
	if v == nil {
		return
	}
	facts := []string{cmp.Or(v.Name, "(no name)"), fmt.Sprintf("%d bytes", v.Size)}
	if v.Size >= 1000 {
		facts[1] += " (" + humanSize(v.Size) + ")"
	}
	if v.IsFolder {
		facts = append(facts, fmt.Sprintf("a folder of %d entries", v.Entries))
	}
	if p.row(label, "%s", strings.Join(facts, ", ")); v.BLAKE3 != "" {
		p.row("", "BLAKE3 %s", v.BLAKE3)
	}
	if v.Mode != "" {
		p.row("", "mode %s, modified %s", v.Mode, v.Modified)
	}
}

func (p *infoPage) sums(d description) {
	if d.BlockSize > 0 {
		p.row("sums", "%s and %s of %s, block size %d", d.WeakSum, count(d.SumSize, "byte"), d.StrongSum, d.BlockSize)
	}
	if d.Blocks != nil && d.Members > 1 {
		p.row("blocks", "%d, in %d members", *d.Blocks, d.Members)
	} else if d.Blocks != nil {
		p.row("blocks", "%d", *d.Blocks)
	}
	for _, pattern := range d.Excludes {
		p.row("excludes", "%s", pattern)
	}
}

func (p *infoPage) delta(d description) {
	p.row("reused", "%s: %s copied, %s new, %s of zeros", percent(d.Reused), humanSize(d.CopiedBytes), humanSize(d.LiteralBytes), humanSize(d.ZeroBytes))
	space := humanSize(d.SpaceNeeded) + " needed to apply"
	if d.SpaceNeeded < d.New.Size-d.New.Size/100 {
		space += ", or " + humanSize(d.New.Size) + " on a medium without holes"
	}
	if d.Changes != nil {
		space += "; " + humanSize(d.SpaceInPlace) + " in place"
	}
	if p.row("space", "%s", space); d.Map != "" {
		p.row("map", "[%s]", d.Map)
		p.row("", "new data:  . none  - under 10%%  + under half  # more")
	}
	if c := d.Changes; c != nil {
		p.row("entries", "%d added, %d changed, %d moved, %d deleted", c.Added, c.Changed, c.Moved, c.Deleted)
		for _, change := range c.List {
			if change.From != "" {
				change.Path = change.From + " -> " + change.Path
			}
			p.row(string(change.Kind), "%s", change.Path)
		}
	}
}
