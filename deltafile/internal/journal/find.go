package journal

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"rd/deltafile/disk"
	"rd/deltafile/internal/volume"
	"rd/format"
	"rd/format/tree"
)

// A Claim says whose a journal is, as one target sees it. The strongest comes first.
type Claim int

// The claims.
const (
	// Own is for a journal that has the target's identity, or lies beside the file under its name.
	Own Claim = iota
	// Unclear is for a journal whose identity is missing, or may have changed with a restart.
	Unclear
	// Foreign is for a journal that has the lasting identity of another target.
	Foreign
)

// A Found is a journal that may be able to finish a target.
type Found struct {
	Path  string
	Size  int64
	Claim Claim
	// HasName says that a new journal of the target would get the same name, but for a number.
	HasName bool
	Trailer
	// Err says why the trailer could not be read.
	Err error
}

// Find lists the journals that may finish a target, by the strength of its claim. It looks beside a
// file, and in the given folder unless that is "".
func Find(target *disk.Input, identity volume.Identity, folder string) (found []Found) {
	if beside, ok := Beside(target); ok {
		found = append(found, beside)
	}
	usual, besideName := target.JournalPath(folder), filepath.Base(target.JournalPath(""))
	for _, path := range listBeside(usual) {
		if filepath.Base(path) == besideName { // it was found above, or is a namesake's
			continue
		}
		f := look(path)
		f.Claim = claimOf(f.Target, identity)
		f.HasName = folder != "" && strings.HasPrefix(filepath.Base(path), stemOf(filepath.Base(usual)))
		// After a restart, a device may have any name. A file may be mounted elsewhere, but keeps its base name.
		base := targetBaseOf(path)
		mayBeMoved := folder != "" && base != "" && (target.IsDevice() || base == targetBaseOf(usual))
		if f.Claim == Own || f.HasName || mayBeMoved {
			found = append(found, f)
		}
	}
	slices.SortStableFunc(found, func(a, b Found) int { return cmp.Compare(a.rank(), b.rank()) })
	return found
}

func (f Found) rank() int {
	if f.HasName {
		return 2 * int(f.Claim)
	}
	return 2*int(f.Claim) + 1
}

// Beside returns the journal that lies beside a file, if there is one.
func Beside(file *disk.Input) (_ Found, ok bool) {
	if file.BaseName() == "" || !tree.IsFile(file.Info()) || !exists(file.JournalPath("")) {
		return Found{}, false
	}
	f := look(file.JournalPath(""))
	f.Claim, f.HasName = Own, true
	return f, true
}

// FreePath returns the path for a new journal, which takes the place of no journal but the target's own.
func FreePath(target *disk.Input, folder string, found []Found) string {
	usual := target.JournalPath(folder)
	for path, number := usual, 2; ; number++ {
		isOwn := slices.ContainsFunc(found, func(f Found) bool { return f.Claim == Own && f.Path == path })
		if isOwn || !exists(path) {
			return path
		}
		path = fmt.Sprintf("%s-%d%s", stemOf(usual), number, disk.JournalSuffix)
	}
}

func claimOf(recorded, target volume.Identity) Claim {
	switch {
	case recorded.Text != "" && recorded == target:
		return Own
	case recorded.IsLasting:
		return Foreign
	}
	return Unclear
}

// listBeside returns the paths of all journals in the folder that holds path.
func listBeside(path string) (paths []string) {
	folder, _ := filepath.Split(path)
	entries, _ := os.ReadDir(cmp.Or(folder, "."))
	for _, entry := range entries {
		if strings.HasSuffix(entry.Name(), disk.JournalSuffix) {
			paths = append(paths, folder+entry.Name())
		}
	}
	if len(paths) == 0 && exists(path) { // the folder cannot be listed
		return []string{path}
	}
	return paths
}

// nameInFolder matches the name that a journal has in the folder of --journal: the target's base
// name, a hash of its path, and perhaps a number.
var nameInFolder = regexp.MustCompile(`(?s)^\.(.*)-[0-9a-f]{16}(-[0-9]+)?$`)

// targetBaseOf returns the target's base name, or "" for a journal that lies beside its file.
func targetBaseOf(path string) string {
	if match := nameInFolder.FindStringSubmatch(stemOf(filepath.Base(path))); match != nil {
		return match[1]
	}
	return ""
}

func stemOf(path string) string { return strings.TrimSuffix(path, disk.JournalSuffix) }

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

// look reads the trailer of the journal at path.
func look(path string) Found {
	info, err := os.Stat(path)
	if err == nil && !tree.IsFile(info) { // opening a FIFO would block
		err = disk.ErrNotRegular
	}
	if err != nil {
		return Found{Path: path, Err: format.Cannot("open", path, err)}
	}
	file, err := os.Open(path)
	if err != nil {
		return Found{Path: path, Err: format.Cannot("open", path, err)}
	}
	defer file.Close()
	j, err := Read(io.NewSectionReader(file, 0, info.Size()))
	if err != nil {
		return Found{Path: path, Err: format.Blame(path, err)}
	}
	return Found{Path: path, Size: info.Size(), Trailer: j.Trailer}
}
