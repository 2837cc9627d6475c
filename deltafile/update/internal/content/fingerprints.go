package content

import (
	"sync"

	"rd/deltafile/disk"
	"rd/deltafile/update/internal/snapshot"
	"rd/format/sums"
	"rd/sigfile/index"
)

// Fingerprints remembers those of a folder's files, so that comparing it with many versions reads it
// only once for each scheme. It is safe for concurrent use.
type Fingerprints struct {
	mu    sync.Mutex
	known map[sums.Scheme]map[*snapshot.Entry]uint16
}

// has reports whether a file has a fingerprint. Nil Fingerprints remember nothing.
func (f *Fingerprints) has(dir *disk.Dir, file *snapshot.Entry, scheme sums.Scheme, wanted uint16) (bool, error) {
	if fingerprint, isKnown := f.recall(file, scheme); isKnown {
		return fingerprint == wanted, nil
	}
	fingerprint, err := index.Fingerprint(scheme, Open(dir, file))
	if err != nil {
		return false, err
	}
	f.remember(file, scheme, fingerprint)
	return fingerprint == wanted, nil
}

func (f *Fingerprints) recall(file *snapshot.Entry, scheme sums.Scheme) (fingerprint uint16, isKnown bool) {
	if f == nil {
		return 0, false
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	fingerprint, isKnown = f.known[scheme][file]
	return fingerprint, isKnown
}

func (f *Fingerprints) remember(file *snapshot.Entry, scheme sums.Scheme, fingerprint uint16) {
	if f == nil {
		return
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.known == nil {
		f.known = map[sums.Scheme]map[*snapshot.Entry]uint16{}
	}
	if f.known[scheme] == nil {
		f.known[scheme] = map[*snapshot.Entry]uint16{}
	}
	f.known[scheme][file] = fingerprint
}
