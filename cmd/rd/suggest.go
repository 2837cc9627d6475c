package main

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"

	"rd/deltafile/disk"
	"rd/deltafile/update"
	"rd/format"
	"rd/format/carrier"
)

// mayBeAboutNames reports whether names in the wrong order, or a forgotten option, can cause an error.
func mayBeAboutNames(err error, names []string) bool {
	if file, ok := errors.AsType[*format.FileError](err); ok && errors.Is(err, fs.ErrNotExist) {
		return slices.Contains(names, file.File)
	}
	causes := []error{
		errBadNames, format.ErrWrongKind, format.ErrWrongOld, update.ErrOverwriteFolder, update.ErrNothingLocal,
		disk.ErrExists, disk.ErrDevice, disk.ErrIsFolder, disk.ErrNotRegular, disk.ErrTerminal,
	}
	return slices.ContainsFunc(causes, func(cause error) bool { return errors.Is(err, cause) })
}

// guessReading returns the reading that fits what the names are, or nil.
func (c *command) guessReading(named lineup) *reading {
	switch {
	case c.verb == "signature":
		return named.asSignature()
	case c.verb == "delta" && c.exact:
		return named.asExactDelta()
	case c.verb == "delta" && c.asRdiff:
		return named.asDelta()
	case c.verb == "delta":
		return cmp.Or(named.asDelta(), named.asExactDelta().needing("--exact"))
	case c.verb == "status" || c.inPlace || c.overwrite:
		return named.asUpdateInPlace()
	case c.verb == "patch" && !c.undo:
		return cmp.Or(named.asChain().needing("--in-place"), named.asPatch())
	}
	return nil
}

// suggestCommand returns the command that was probably meant, or "" if that is the one that was typed.
func (c *command) suggestCommand() string {
	typed := examineArguments(c.names, c.partDirs)
	named := slices.DeleteFunc(slices.Clone(typed), func(a argument) bool { return a.name == disk.Standard })
	if !slices.EqualFunc(named, typed[:len(named)], hasSameName) { // what came through a pipe cannot be examined
		return ""
	}
	meant := c.guessReading(named)
	if meant == nil || meant.option == "" && meant.isOrderOf(typed) {
		return ""
	}
	var names []string
	for _, input := range meant.inputs {
		names = append(names, input.name)
	}
	if meant.output.name != "" {
		names = append(names, c.usableOutput(meant))
	}
	switch meant.option {
	case "--exact":
		return fmt.Sprintf("If %s is the old version and %s the new one, add --exact. Try: %s", names[0], names[1], c.withNames(names, meant.option))
	case "--in-place":
		return fmt.Sprintf("Several deltas can only be applied to %s itself. Try: %s", names[0], c.withNames(names, meant.option))
	}
	return "The arguments look swapped. Try: " + c.withNames(names)
}

// usableOutput returns the output of a reading, or a free name if that one would be refused or replaced.
func (c *command) usableOutput(meant *reading) string {
	isUnnamed := meant.output.name == disk.Standard && !c.check
	needsName := isTerminal(c.console.stdout) || c.layers.Split > 0 || c.verb == "patch" && meant.inputs[0].isFolder()
	if meant.output.file == nil && !(isUnnamed && needsName) {
		return meant.output.name
	}
	name := "OUTPUT"
	for n := 2; glanceAt(name).file != nil; n++ {
		name = fmt.Sprintf("OUTPUT-%d", n)
	}
	return name
}

// adviseOnWrongKind is for a command line whose names fit in no order.
func (c *command) adviseOnWrongKind(err error) string {
	name := c.names[0]
	if c.verb != "delta" && len(c.names) > 1 {
		name = c.names[1]
	}
	if name == disk.Standard { // it has been read, and is gone
		name = "FILE"
	}
	wrong, _ := errors.AsType[*format.KindError](err)
	switch found := cmp.Or(wrong, &format.KindError{}).Found; {
	case errors.Is(err, carrier.ErrFolder) && c.verb != "delta":
		return "If the deltas are in that folder, name them: " + filepath.Join(quoteName(name), "*")
	case found == format.Signature:
		return fmt.Sprintf("Make a delta from it on the sender: rd delta %s NEW DELTA", quoteName(name))
	case found == format.Delta:
		return fmt.Sprintf("Apply it on the receiver: rd patch OLD %s NEW", quoteName(name))
	case c.verb == "delta":
		return "Make a signature first, on the receiver: rd signature OLD SIG"
	}
	return "The order is: rd patch OLD DELTA NEW"
}

// adviseOnTakenName suggests -f only where there is no sign that something would be lost.
func (c *command) adviseOnTakenName(err error) string {
	_, isFolder := errors.AsType[*disk.FolderExistsError](err)
	switch {
	case isAboutJournal(err):
		return "Move that file away, and run the command again."
	case isFolder:
		return "Choose another name for the output."
	case c.describeLoss() != "":
		return c.describeLoss() + " Choose another name for the output."
	case errors.Is(err, disk.ErrDevice):
		return "If nothing on that device is needed any more, use -f to write over it."
	}
	return "If you no longer need it, use -f to replace it."
}

// wantsInPlace reports whether patch has failed for want of an output other than OLD.
func (c *command) wantsInPlace(err error) bool {
	if errors.Is(err, update.ErrNoOutput) {
		return true
	}
	isRefused := errors.Is(err, disk.ErrExists) || errors.Is(err, disk.ErrIsInput)
	canVerify := c.needed.Size >= 0 // as --in-place must
	return isRefused && canVerify && c.verb == "patch" && len(c.names) == 3 && disk.SameFile(glanceAt(c.names[0]).file, glanceAt(c.names[2]).file)
}

// withNames returns this command as it would be typed, with its options and any more, but other names.
func (c *command) withNames(names []string, options ...string) string {
	words := append([]string{"rd", c.verb}, options...)
	if c.asRdiff {
		words[0] = "rdiff"
	}
	for _, o := range c.typed {
		words = append(words, o.spelling)
		if o.takesValue {
			words = append(words, quote(o.value))
		}
	}
	for len(names) > 0 && names[len(names)-1] == disk.Standard {
		names = names[:len(names)-1]
	}
	for _, name := range names {
		words = append(words, quoteName(name))
	}
	return strings.Join(words, " ")
}

// quoteName also keeps a file's name from passing for an option.
func quoteName(name string) string {
	if name != disk.Standard && strings.HasPrefix(name, "-") {
		name = "./" + name
	}
	return quote(name)
}

var plainWord = regexp.MustCompile(`^[\pL\pN_./:@%+,-]+$`)

// quote returns a word as the system's shell needs it.
func quote(word string) string {
	switch {
	case plainWord.MatchString(word):
		return word
	case runtime.GOOS == "windows":
		return `"` + word + `"`
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}
