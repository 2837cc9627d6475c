package legacy

import (
	"fmt"
	"io/fs"
	"strings"

	"rd/deltafile/internal/journal"
)

// A marker is the file that the first two releases kept in the work folder. Its name is the phase.
type marker struct {
	versions journal.Versions
	// modes are set at the end. The first release has none, and leaves all of them for then.
	modes map[string]fs.FileMode
	// moves has the path that each file which is to be renamed had, by its new one.
	moves      map[string]string
	keepsLocal bool
}

func parseMarker(content string) marker {
	versions, rest, hasModes := strings.Cut(content, "modes\n")
	m := marker{versions: journal.Versions(versions)}
	if !hasModes {
		return m
	}
	m.modes = map[string]fs.FileMode{}
	m.moves = map[string]string{}
	for line := range strings.Lines(rest) {
		var mode uint32
		var entry, source string
		if _, err := fmt.Sscanf(line, "%o %q\n", &mode, &entry); err == nil {
			m.modes[entry] = fs.FileMode(mode).Perm()
		}
		if _, err := fmt.Sscanf(line, "move %q from %q\n", &entry, &source); err == nil {
			m.moves[entry] = source
		}
		m.keepsLocal = m.keepsLocal || line == "local\n"
	}
	return m
}
