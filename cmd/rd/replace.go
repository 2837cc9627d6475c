package main

import (
	"fmt"
	"path/filepath"
	"slices"

	"rd/format"
)

// A replacement is what -f would do: put the output of a verb in the place of something that has its name.
type replacement struct {
	writes   format.Kind // "" for the new version
	isExact  bool
	inputs   []argument
	existing argument
}

// loss says what the replacement may destroy, or returns "" if there is no sign of a mistake.
func (r replacement) loss() string {
	name := r.existing.name
	switch {
	case r.existing.isBlank():
		return ""
	case r.existing.kind == format.Part:
		return name + " is one part of a signature or delta."
	case r.writes != "" && r.existing.kind == "":
		return fmt.Sprintf("%s is not a %s, so it may be something that you need.", name, r.writes)
	case r.existing.kind != r.writes:
		return fmt.Sprintf("%s is a %s.", name, r.existing.kind)
	case r.writes == format.Delta && !r.remakesDelta():
		return name + " is a delta, and may be for other versions."
	case r.writes == format.Signature && len(r.inputs) > 0 && !r.remakesSignature():
		return fmt.Sprintf("%s is the signature of %s.", name, nameVersion(r.existing.old))
	case r.writes == "" && r.mayBeSwapped():
		return name + " has the size of the old version, so OLD and NEW may be swapped."
	}
	return ""
}

// remakesSignature reports whether nothing shows the existing signature to be of something else.
func (r replacement) remakesSignature() bool {
	signed := r.existing.old.Name
	path, _ := filepath.Abs(r.inputs[0].name)
	return signed == "" || signed == filepath.Base(path)
}

// remakesDelta reports whether the existing delta seems to come from an earlier run on the same inputs.
func (r replacement) remakesDelta() bool {
	old, newVersion, delta := r.inputs[0], r.inputs[1], r.existing
	hasSameOld := !r.isExact && isSameVersion(old.old, delta.old) || old.seems(delta.old) && delta.old.Name != delta.new.Name
	return hasSameOld && newVersion.seems(delta.new)
}

// mayBeSwapped reports whether OLD may be the new version, and the output the old one.
func (r replacement) mayBeSwapped() bool {
	old, delta := r.inputs[0], r.inputs[1]
	isInOrder := old.seems(delta.old) && !r.existing.seems(delta.old)
	return r.existing.file.Mode().IsRegular() && r.existing.mayBe(delta.old) && old.mayBe(delta.new) && !isInOrder
}

// listReplacements returns one for each output of the command.
func (c *command) listReplacements() []replacement {
	arguments := examineArguments(c.names, c.partDirs)
	last := len(arguments) - 1
	main := replacement{isExact: c.exact, inputs: arguments[:last], existing: arguments[last]}
	if c.verb != "patch" {
		main.writes = format.Kind(c.verb)
	}
	if c.nextSignature == "" {
		return []replacement{main}
	}
	return []replacement{main, {writes: format.Signature, existing: examineArgument(c.nextSignature, c.partDirs)}}
}

// describeLoss returns "" if -f is safe to suggest.
func (c *command) describeLoss() string {
	replacements := c.listReplacements()
	if i := slices.IndexFunc(replacements, func(r replacement) bool { return r.loss() != "" }); i >= 0 {
		return replacements[i].loss()
	}
	return ""
}

// refuseSwapped keeps -f from replacing a version with the signature or delta of a file that rd has written.
func refuseSwapped(versions []string, output string) error {
	if existing := glanceAt(output); !existing.isVersion() || existing.isBlank() {
		return nil
	}
	for _, name := range versions {
		if kind := glanceAt(name).kind; kind != "" {
			return format.Errorf(errNeededOutput, "%s is a %s, and %s would be replaced", name, kind, output)
		}
	}
	return nil
}
