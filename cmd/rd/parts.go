package main

import (
	"fmt"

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

func describeImpostor(e *carrier.WrongPartError) string {
	switch {
	case e.OtherSet:
		return "belongs to another set"
	case e.Found == 0:
		return "is not a part at all"
	}
	return fmt.Sprintf("is part %d", e.Found)
}
