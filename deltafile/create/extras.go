package create

import (
	"io/fs"
	"maps"
	"slices"
	"sync"

	"rd/deltafile/disk"
)

// An extrasFinder collects, from many goroutines, what a new version has that its
// delta does not carry. The zero value is ready for use.
type extrasFinder struct {
	mu     sync.Mutex
	found  map[disk.Extras]FoundExtra
	linked map[disk.FileID]string // the first name seen of a file with several, until there is a second
}

func (f *extrasFinder) addEntry(name string, info fs.FileInfo, extras disk.Extras) {
	if id, names := disk.Identify(info); names > 1 && !info.IsDir() {
		for _, linked := range f.link(id, name) {
			f.add(linked, disk.HardLinks)
		}
	}
	f.add(name, extras)
}

// link returns the names that are now known to be hard links within the version.
func (f *extrasFinder) link(id disk.FileID, name string) []string {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.linked == nil {
		f.linked = map[disk.FileID]string{}
	}
	first, isSeen := f.linked[id]
	if !isSeen {
		f.linked[id] = name
		return nil
	}
	f.linked[id] = ""
	if first == "" {
		return []string{name}
	}
	return []string{first, name}
}

func (f *extrasFinder) add(name string, extras disk.Extras) {
	if extras == 0 {
		return
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.found == nil {
		f.found = map[disk.Extras]FoundExtra{}
	}
	for kind := disk.Extras(1); kind <= disk.HardLinks; kind <<= 1 {
		if extras&kind == 0 {
			continue
		}
		found := f.found[kind]
		found.Kind = kind
		found.Count++
		if found.First == "" || name < found.First { // the same in every run
			found.First = name
		}
		f.found[kind] = found
	}
}

func (f *extrasFinder) warn(job *disk.Job, version string) {
	var warning ExtrasWarning
	for _, kind := range slices.Sorted(maps.Keys(f.found)) {
		warning.Found = append(warning.Found, f.found[kind])
	}
	if len(warning.Found) > 0 {
		job.Notify(version, &warning)
	}
}
