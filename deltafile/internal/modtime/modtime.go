// Package modtime sets modification times, and notices those that the system does not take.
package modtime

import (
	"errors"
	"io/fs"
	"slices"
	"sync"
	"syscall"
	"time"

	"rd/format"
)

// Entries are what has the times.
type Entries interface {
	SetTime(name string, t time.Time) error
	Lstat(name string) (fs.FileInfo, error)
}

// A Setter is safe for concurrent use. The zero value is ready for it.
type Setter struct {
	mu      sync.Mutex
	refused []string
}

// Set sets the time of an entry, which messages call name. A time is not worth failing an update
// for, so only an I/O error is returned.
func (s *Setter) Set(entries Entries, entry, name string, t time.Time) error {
	isKept, err := set(entries, entry, t)
	if err == nil && !isKept {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.refused = append(s.refused, name)
	}
	return format.Cannot("set the time of", name, err)
}

// set reads the time back if it may be wrong: a file system silently clamps one that it cannot hold.
func set(entries Entries, entry string, t time.Time) (isKept bool, _ error) {
	const coarsestStep = 2 * time.Second // of FAT
	err := entries.SetTime(entry, t)
	switch {
	case errors.Is(err, fs.ErrNotExist): // as a log may be on a live system
		return true, nil
	case errors.Is(err, errors.ErrUnsupported), errors.Is(err, fs.ErrPermission), errors.Is(err, syscall.EINVAL):
	case err != nil:
		return false, err
	case t.Year() > 1980 && t.Year() < 2038: // every file system holds these
		return true, nil
	}
	info, err := entries.Lstat(entry)
	return err == nil && info.ModTime().Sub(t).Abs() <= coarsestStep, err
}

// Refused returns the names of the entries that lack their times, in order.
func (s *Setter) Refused() []string { return slices.Compact(slices.Sorted(slices.Values(s.refused))) }
