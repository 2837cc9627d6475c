package snapshot

import (
	"path"

	"rd/deltafile/disk"
	"rd/deltafile/internal/volume"
	"rd/deltafile/update/internal/problem"
	"rd/format"
)

// Locks finds the encrypted folders that are locked. An entry in such a folder would pass for removed.
type Locks struct {
	dir    *disk.Dir
	seen   map[string]bool
	locked []error
}

// NewLocks returns those of a folder, of which none has been looked for yet.
func NewLocks(dir *disk.Dir) *Locks { return &Locks{dir: dir, seen: map[string]bool{}} }

// LookAbove looks at the folders that hold an entry.
func (l *Locks) LookAbove(entry string) {
	for folder := path.Dir(entry); !l.seen[folder]; folder = path.Dir(folder) {
		l.seen[folder] = true
		if volume.IsLocked(l.dir.Path(folder)) {
			l.locked = append(l.locked, format.Cannot("read", l.dir.Path(folder), problem.ErrLocked))
		}
	}
}

// Err names the locked folders that have been found.
func (l *Locks) Err() error { return problem.Join(l.locked...) }
