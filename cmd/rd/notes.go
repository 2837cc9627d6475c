package main

import (
	"errors"
	"fmt"
	"strings"

	"rd/deltafile"
	"rd/deltafile/create"
	"rd/deltafile/disk"
	"rd/deltafile/update"
	"rd/format"
	"rd/format/carrier"
	"rd/format/parts"
)

// note tells of something that the user should know, though the work goes on.
func (c *command) note(message string) {
	switch {
	case c.quiet:
	case c.json && c.verb != "info": // standard error is to hold one JSON object
		c.console.hold(message)
	default:
		c.console.say("rd: " + message)
	}
}

func (c *command) noteRepairs(file string, repaired int64) {
	if repaired > 0 {
		c.note(file + ": repaired " + humanSize(repaired) + " of damage with its parity; the file itself is still damaged")
	}
}

// noteOldParts tells of parts that have the name of an output which was written whole.
func (c *command) noteOldParts(name string, out create.Output) {
	if first := parts.Name(name, 1); out.Parts == 0 && name != disk.Standard && carrier.KindOf(first) == format.Part {
		c.note(first + " is left from an earlier run: remove it and any later parts, or they may be used in place of " + name)
	}
}

func (c *command) noteMassDeletion(delta deltafile.Info, counts deltafile.ChangeCounts) {
	if deleted, total, isMass := delta.MassDeletion(counts); isMass {
		c.note(fmt.Sprintf("this update deletes %d of the %s", deleted, count(total, "file")))
	}
}

// warn turns a warning of the library into notes.
func (c *command) warn(warning error) {
	if inPlace, ok := errors.AsType[*update.InPlaceWarning](warning); ok {
		for _, obstacle := range inPlace.Obstacles {
			c.note("a new folder can be made, but --in-place would fail: " + describeError(obstacle))
		}
		return
	}
	if local, ok := errors.AsType[*update.LocalWarning](warning); ok {
		for _, file := range local.Files {
			c.note("kept your change to " + file)
		}
		return
	}
	text := describeWarning(warning)
	if unused, ok := errors.AsType[*create.UnusedPatternWarning](warning); ok && c.exact && unused.Suggestion == "" {
		text += "; it still applies on the receiver"
	}
	c.note(text)
}

func describeWarning(warning error) string {
	file, ok := errors.AsType[*format.FileError](warning)
	if !ok {
		return describeError(warning)
	}
	switch w := file.Err.(type) {
	case *create.EncodingWarning:
		return fmt.Sprintf("%s, line %d: %s is not UTF-8, so it matches only names with the same bytes; "+
			"if that is not meant, save the file as UTF-8", file.File, w.Line, w.Pattern)
	case *create.UnusedPatternWarning:
		return describeUnusedPattern(file.File, w)
	case *create.ExtrasWarning:
		return file.File + " has metadata that is not sent: " + describeExtras(w.Found) + "; --archive sends that too"
	case *disk.RightsWarning:
		return "could not keep the owner, set-id bits or extended attributes of " + abridge(w.Files)
	case *disk.TimeWarning:
		return "could not set the modification time of " + abridge(w.Files) +
			": this system or file system cannot hold that time, or you are not the owner"
	case *update.ExecWarning:
		return "no longer executable, as the sender's mode has no x bit: " + abridge(w.Files) +
			"; --keep-modes keeps the modes that files have here"
	case *update.WidenedWarning:
		return "open to more users than before, as the sender's mode is: " + abridge(w.Files) +
			"; --keep-modes keeps the modes that files have here"
	case *disk.GuardWarning:
		return "new, and so without the ACL or group that the old version has: " + abridge(w.Files) +
			"; --in-place keeps those"
	case *update.SharedWarning:
		return "time and mode left as they are, since a hard link outside the new version shares them: " + abridge(w.Files)
	case *update.LinkedModesWarning:
		return fmt.Sprintf("%s are hard links, and the new version has different modes for them: all get %04o",
			abridge(w.Files), uint32(w.Mode))
	}
	return describeError(warning)
}

func describeUnusedPattern(folder string, w *create.UnusedPatternWarning) string {
	text := fmt.Sprintf("the exclude pattern '%s' matches nothing in %s", w.Pattern, folder)
	if w.Suggestion != "" {
		text += fmt.Sprintf("; patterns start at the top of the folder, as in .gitignore: write '%s'", w.Suggestion)
	}
	return text
}

var extraNames = map[disk.Extras]string{
	disk.SpecialBits:        "set-id or sticky bits",
	disk.ACL:                "ACLs",
	disk.Capabilities:       "capabilities",
	disk.ExtendedAttributes: "extended attributes",
	disk.OtherOwner:         "other owners",
	disk.HardLinks:          "hard links",
}

func describeExtras(found []create.FoundExtra) string {
	var list []string
	for _, extra := range found {
		where := extra.First
		if extra.Count > 1 {
			where += fmt.Sprintf(" and %d more", extra.Count-1)
		}
		list = append(list, extraNames[extra.Kind]+" ("+where+")")
	}
	return strings.Join(list, ", ")
}
