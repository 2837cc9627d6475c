package main

import (
	"cmp"
	"fmt"
	"strings"

	"rd/format"
)

// show prints a description, for a program or for a person.
func (c *command) show(d description, afterAnother bool) error {
	if c.json {
		line, err := jsonLine(d)
		if err != nil {
			return err
		}
		return c.console.print(line + "\n")
	}
	if c.quiet || d.Kind == "" {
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
	page.seal("seal", d.Seal)
	if d.OK {
		page.rowf("check", "%s", d.verdict())
	}
	return c.console.print(page.String())
}

func (d description) headline() string {
	if d.Kind == format.Part {
		return fmt.Sprintf("part %d of %d, %s", d.Parts.Number, d.Parts.Count, humanSize(d.Size))
	}
	return strings.TrimSpace(fmt.Sprintf("%s %s, %s", d.Format, d.Kind, humanSize(d.Size)))
}

func (d description) verdict() string {
	switch {
	case d.Parity != nil && d.Parity.RepairedBytes > 0:
		return "damaged but usable: its parity repaired " + humanSize(d.Parity.RepairedBytes)
	case d.isFlawed:
		return "damaged but usable: its content is whole"
	case d.Format == format.Rdiff:
		return "well formed; rdiff's format has no checksums, so it cannot be verified"
	}
	return "every checksum is right"
}

type infoPage struct{ strings.Builder }

// row keeps its text on one line, as a name needs.
func (p *infoPage) row(label, text string) { fmt.Fprintf(p, "  %-9s %s\n", label, printable(text)) }

// rowf breaks its text into lines that fit a terminal.
func (p *infoPage) rowf(label, text string, args ...any) {
	const width = terminalWidth - 12
	for _, line := range wrap(fmt.Sprintf(text, args...), width) {
		p.row(label, line)
		label = ""
	}
}

func (p *infoPage) layers(d description) {
	if d.PackedWith != "" {
		p.row("wrapper", "compressed with "+d.PackedWith)
	}
	switch {
	case d.Parts == nil:
	case d.Parts.Number > 0:
		p.rowf("parts", "part %d of %d in set %s", d.Parts.Number, d.Parts.Count, d.Parts.Set)
	default:
		p.rowf("parts", "%d in set %s", d.Parts.Count, d.Parts.Set)
	}
	if d.Parity != nil {
		p.rowf("parity", "%v%%", d.Parity.Percent)
	}
}

func (p *infoPage) version(label string, v *versionInfo) {
	if v == nil {
		return
	}
	size := count(v.Size, "byte")
	if v.Size >= 1000 {
		size += " (" + humanSize(v.Size) + ")"
	}
	if v.IsFolder {
		size += fmt.Sprintf(", a folder of %d entries", v.Entries)
	}
	p.rowf(label, "%s, %s", cmp.Or(printable(v.Name), "(no name)"), size)
	if v.Label != "" {
		p.rowf("", "label %q", v.Label)
	}
	if v.BLAKE3 != "" {
		p.row("", "identifier "+v.ID)
		p.row("  BLAKE3", v.BLAKE3)
	}
	if v.Mode != "" {
		p.rowf("", "mode %s, modified %s", v.Mode, v.Modified)
	}
}

func (p *infoPage) seal(label string, s *sealInfo) {
	if s != nil {
		p.row(label, "sealed by "+s.Fingerprint)
		p.rowf("", "%s", s.verdict)
	}
}

func (p *infoPage) sums(d description) {
	if d.BlockSize > 0 {
		p.rowf("sums", "%s and %s of %s, block size %d", d.WeakSum, count(d.SumSize, "byte"), d.StrongSum, d.BlockSize)
	}
	switch {
	case d.Blocks == nil:
	case d.Members > 1:
		p.rowf("blocks", "%d, in %d members", *d.Blocks, d.Members)
	default:
		p.rowf("blocks", "%d", *d.Blocks)
	}
	switch {
	case d.Opened != nil:
		p.rowf("opened", "%s", d.Opened)
	case d.Opaque && d.Format == format.RD:
		p.row("opened", "nothing: it takes compressed data as it is")
	}
	for _, pattern := range d.Excludes {
		p.row("excludes", pattern)
	}
}

func (o *openedInfo) String() string {
	var kinds []string
	for _, kind := range []struct {
		n    int64
		name string
	}{{o.GzipMembers, "gzip members"}, {o.ZipEntries, "zip entries"}, {o.ZlibStreams, "zlib streams"}, {o.XZBlocks, "xz blocks"}, {o.ZstdFrames, "zstd frames"}} {
		if kind.n > 0 {
			kinds = append(kinds, fmt.Sprintf("%s: %d", kind.name, kind.n))
		}
	}
	return strings.Join(kinds, ", ") + ", uncompressed: " + humanSize(o.PlainSize)
}

func (p *infoPage) delta(d description) {
	p.rowf("reused", "%s: %s copied, %s new, %s of zeros",
		percent(d.Reused), humanSize(d.CopiedBytes), humanSize(d.LiteralBytes), humanSize(d.ZeroBytes))
	if d.RepackedBytes > 0 {
		p.rowf("opened", "%s is recompressed from its content", humanSize(d.RepackedBytes))
	}
	if r := d.Recompress; r != nil {
		p.rowf("xz, zstd", "%s to recompress; needs an rd with format %d", humanSize(r.Recompress), d.Version)
		p.rowf("", "needs %s of memory and %s of scratch space", humanSize(r.Memory), humanSize(r.Scratch))
	}
	p.rowf("space", "%s", d.space())
	if d.Map != "" {
		p.row("map", "["+d.Map+"]")
		p.row("", "new data:  . none  - under 10%  + under half  # more")
	}
	if d.Changes != nil {
		p.changes(d.Changes)
	}
	if d.Archive != nil {
		p.archive(d.Archive)
	}
}

func (p *infoPage) archive(a *archiveInfo) {
	p.rowf("archive", "metadata, with %s, %s and %s",
		count(a.SetID, "set-id file"), count(a.Devices, "device"), count(a.HardLinks, "hard link"))
	for _, path := range a.SetIDList {
		p.row("set-id", path)
	}
	for _, path := range a.DeviceList {
		p.row("device", path)
	}
}

func (d description) space() string {
	text := humanSize(d.SpaceNeeded) + " needed to apply"
	if holes := d.New.Size - d.SpaceNeeded; holes > d.New.Size/100 {
		text += ", or " + humanSize(d.New.Size) + " on a file system without sparse files"
	}
	if d.Changes != nil {
		text += "; " + humanSize(d.SpaceInPlace) + " in place"
	}
	return text
}

func (p *infoPage) changes(c *changesInfo) {
	p.rowf("entries", "%d added, %d changed, %d moved, %d deleted", c.Added, c.Changed, c.Moved, c.Deleted)
	for _, change := range c.List {
		if change.From == "" {
			p.row(string(change.Kind), change.Path)
		} else {
			p.row(string(change.Kind), change.From+" -> "+change.Path)
		}
	}
}
