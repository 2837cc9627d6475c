package main

import (
	"errors"
	"fmt"

	"rd/format"
	"rd/format/carrier"
)

func (c *command) askForPart(missing error) (dir string, again bool) {
	const question = "Insert the stick that holds it and press Enter, or type its folder, or q to stop: "
	answer, ok := c.console.ask("rd: "+describeError(missing), question)
	return answer, ok && answer != "q"
}

// describePartFault returns "" unless the cause concerns the parts of a set.
func describePartFault(file string, cause error) string {
	switch cause := cause.(type) {
	case *carrier.AbsentPartError:
		return fmt.Sprintf("%s: part %d of %d is missing", file, cause.Number, cause.Count)
	case *carrier.IncompleteError:
		return file + ": " + describeIncomplete(cause)
	case *carrier.WrongPartError:
		return fmt.Sprintf("%s should be part %d of %d, but %s", file, cause.Number, cause.Count, describeImpostor(cause))
	case *carrier.WrongStickError:
		return describePartFault(file, cause.Missing) + "; this is the wrong stick: it holds " + describeHeld(cause.Holds)
	case *carrier.NoLabelError:
		return fmt.Sprintf("%s should be part %d of %d, but is not a part at all, or is damaged at both ends",
			file, cause.Number, cause.Count)
	case *carrier.PastRepairError:
		return describePastRepair(file, cause)
	case *carrier.RepairedWarning:
		return describeError(cause.Flaw) + "; its parity makes up for that"
	case *carrier.LeftOverWarning:
		return fmt.Sprintf("%s is left over from another set, and is ignored: this set has %d parts", file, cause.Count)
	}
	return ""
}

func describeIncomplete(e *carrier.IncompleteError) string {
	text := fmt.Sprintf("of its %d parts, missing: %s", e.Count, abridge(e.Missing))
	if e.WillAsk {
		text += "; each will be asked for in turn"
	}
	return text
}

func describeHeld(parts []carrier.HeldPart) string {
	if len(parts) == 0 {
		return "no parts"
	}
	var names []string
	for _, part := range parts {
		if part.OtherSet {
			names = append(names, part.Name+" of another set")
		} else {
			names = append(names, fmt.Sprintf("part %d", part.Number))
		}
	}
	return abridge(names)
}

func describePastRepair(file string, e *carrier.PastRepairError) string {
	text := fmt.Sprintf("%s: damaged past repair between bytes %d and %d", file, e.Start, e.End)
	if cut, ok := errors.AsType[*format.TruncatedError](e.Flaw); ok {
		return fmt.Sprintf("%s: it is cut short after %d bytes", text, cut.Length)
	}
	if failure, ok := errors.AsType[*format.FileError](e.Flaw); ok && failure.Op != "" {
		return text + ": " + describeRefusal(failure.Err)
	}
	return text
}

func describeImpostor(e *carrier.WrongPartError) string {
	switch {
	case e.OtherSet:
		return "belongs to another set"
	case e.Found == 0:
		return "is not a part at all"
	}
	return fmt.Sprintf("is part %d", e.Found)
}
