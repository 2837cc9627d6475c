// Package progress counts the bytes of a stream as they pass.
package progress

import (
	"io"
	"sync/atomic"

	"rd/format/segment"
)

// A Meter reports how much of some work is done. It is safe for concurrent use.
type Meter struct {
	report func(done, total int64)
	total  int64
	done   atomic.Int64
}

// Start reports that work begins, and returns its meter. Report may be nil.
func Start(report func(done, total int64), total int64) *Meter {
	m := &Meter{report: report, total: total}
	m.Add(0)
	return m
}

// Add counts n more bytes.
func (m *Meter) Add(n int) {
	if m.report == nil {
		return
	}
	done := m.done.Add(int64(n))
	if m.total >= 0 {
		done = min(done, m.total) // a few bytes at the edge of each segment may be read twice
	}
	m.report(done, m.total)
}

// Write counts p.
func (m *Meter) Write(p []byte) (int, error) {
	m.Add(len(p))
	return len(p), nil
}

// A Source is a stream that tells its size, or -1 if it can only be read in order.
type Source interface {
	io.Reader
	io.ReaderAt
	Size() int64
}

// Watch returns a source that counts what is read from s.
func (m *Meter) Watch(s Source) Source { return watched{Source: s, meter: m} }

type watched struct {
	Source
	meter *Meter
}

func (w watched) Read(p []byte) (int, error) {
	n, err := w.Source.Read(p)
	w.meter.Add(n)
	return n, err
}

func (w watched) ReadAt(p []byte, offset int64) (int, error) {
	n, err := w.Source.ReadAt(p, offset)
	w.meter.Add(n)
	return n, err
}

// SkipHole is that of the source, if it has one.
func (w watched) SkipHole(size int) bool {
	holes, ok := w.Source.(segment.Holes)
	if ok = ok && holes.SkipHole(size); ok {
		w.meter.Add(size)
	}
	return ok
}
