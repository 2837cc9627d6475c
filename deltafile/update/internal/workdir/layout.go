package workdir

import (
	"path"

	"rd/deltafile/disk"
	"rd/deltafile/internal/volume"
	"rd/deltafile/update/internal/snapshot"
	"rd/format"
	"rd/format/tree"
)

// A Layout says which work folder serves each entry. It changes nothing.
type Layout struct {
	dir      *disk.Dir
	snapshot *snapshot.Snapshot
	known    map[string]area
}

// An area is the folders that one work folder serves.
type area struct {
	zone volume.Zone
	work string
}

// NewLayout returns the layout for a folder and its snapshot.
func NewLayout(dir *disk.Dir, s *snapshot.Snapshot) *Layout {
	return &Layout{dir: dir, snapshot: s, known: map[string]area{}}
}

// Host returns the nearest folder above an entry that is present.
func (l *Layout) Host(entry string) string {
	folder := path.Dir(entry)
	for !l.snapshot.Find(folder).Is(tree.Folder) {
		folder = path.Dir(folder)
	}
	return folder
}

// WorkFolder returns the one from which an entry can be renamed to its path.
func (l *Layout) WorkFolder(entry string) (string, error) {
	a, err := l.areaOf(l.Host(entry))
	return a.work, err
}

func (l *Layout) areaOf(folder string) (area, error) {
	if a, ok := l.known[folder]; ok {
		return a, nil
	}
	zone, err := volume.ZoneOf(l.dir.Path(folder) + "/.")
	if err != nil {
		return area{}, format.Cannot("read", l.dir.Path(folder), err)
	}
	a := area{zone: zone, work: Name}
	if folder != "." {
		if a, err = l.areaOf(path.Dir(folder)); err != nil {
			return area{}, err
		}
	}
	if a.zone != zone {
		a = area{zone: zone, work: path.Join(folder, innerName)}
	}
	l.known[folder] = a
	return a, nil
}
