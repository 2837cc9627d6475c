package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"rd/format"
	"rd/format/carrier"
)

// adviseOnWrongKind gives the command that was probably meant.
func (c *command) adviseOnWrongKind(err error) string {
	want, given, other := format.Signature, c.names[0], c.names[1]
	if c.verb == "patch" {
		want, given, other = format.Delta, c.names[1], c.names[0]
	}
	if kind := carrier.KindOf(other); kind == want || kind == format.Part {
		swapped := slices.Concat([]string{c.names[1], c.names[0]}, c.names[2:])
		line := strings.TrimSuffix(strings.Join(swapped, " "), " -")
		return fmt.Sprintf("The arguments look swapped. Try: rd %s %s", c.verb, line)
	}
	var found format.Kind
	if wrong, ok := errors.AsType[*format.KindError](err); ok {
		found = wrong.Found
	}
	switch {
	case found == format.Signature:
		return fmt.Sprintf("Make a delta from it where the new version is: rd delta %s NEW DELTA", given)
	case found == format.Delta:
		return fmt.Sprintf("Apply it where the old version is: rd patch OLD %s NEW", given)
	case want == format.Signature:
		return "Make a signature first: rd signature OLD SIG, then rd delta SIG NEW DELTA"
	}
	return "The order is: rd patch OLD DELTA NEW"
}
