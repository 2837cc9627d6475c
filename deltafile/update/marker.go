package update

import (
	"fmt"
	"io/fs"
	"path"
	"strings"
)

// A phase is how far an update in place has got. It is the name of the marker's file.
type phase string

const (
	staging  phase = "staging" // nothing has changed yet; also if there is no marker
	removing phase = "removing"
	placing  phase = "placing"
)

func (p phase) path() string { return path.Join(WorkFolder, string(p)) }

// A marker is the file in the work folder from which an update can be resumed.
type marker struct {
	phase    phase
	versions string // tell one update from another
	// modes are set at the end. They are recorded since they depend on those that
	// the entries had before. In a marker of an older rd they are nil.
	modes map[string]fs.FileMode
}

const modesHeading = "modes\n"

func versionsOf(in *inputs) string {
	return fmt.Sprintf("from %s\nto %s\n", in.delta.Old.Digest, in.delta.New.Digest)
}

func (m marker) content() string {
	var b strings.Builder
	b.WriteString(m.versions + modesHeading)
	for _, entry := range sortedPaths(m.modes) {
		fmt.Fprintf(&b, "%o %q\n", uint32(m.modes[entry]), entry)
	}
	return b.String()
}

func parseMarker(p phase, content string) marker {
	versions, modes, hasModes := strings.Cut(content, modesHeading)
	m := marker{phase: p, versions: versions}
	if !hasModes {
		return m
	}
	m.modes = map[string]fs.FileMode{}
	for line := range strings.Lines(modes) {
		var mode uint32
		var entry string
		if _, err := fmt.Sscanf(line, "%o %q\n", &mode, &entry); err == nil {
			m.modes[entry] = fs.FileMode(mode).Perm()
		}
	}
	return m
}
