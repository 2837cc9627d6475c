package main

import (
	"context"
	"fmt"
	"io"
	"io/fs"
	"os"
	"sync/atomic"

	"rd/cmd/rd/internal/disk"
	"rd/cmd/rd/internal/folder"
	"rd/cmd/rd/internal/input"
	"rd/cmd/rd/internal/output"
	"rd/format/tree"
)

// A source is the version that signature or delta reads.
type source struct {
	*input.File
	listing *tree.Listing // nil unless it is a folder
	stream  sizedReader
}

type sizedReader interface {
	io.Reader
	io.ReaderAt
	Size() int64
}

// openSource opens a version. A folder is listed later, by list.
func (j *job) openSource(name string) (*source, error) {
	f, err := j.open(name)
	if err == nil && name == "-" && f.Info.IsDir() {
		err = usagef("a folder must be named, not given as standard input")
	}
	return &source{File: f, stream: f}, err
}

// list lists a folder, leaving out the excluded, the outputs, and the carried
// files being read. It comes before the outputs are made, which would change the
// times of the folders that they are in.
func (j *job) list(ctx context.Context, s *source, inherited []string, carried []fs.FileInfo, outputs ...string) error {
	if !s.Info.IsDir() {
		return nil
	}
	patterns, err := j.patterns(inherited)
	if err != nil {
		return err
	}
	dir, err := folder.Open(s.Name, s.Name)
	if err != nil {
		return err
	}
	j.atExit(dir.Close)
	var owned []func(string, fs.FileInfo) bool
	for _, name := range outputs {
		owned = append(owned, j.outputs.Owned(s.Name, name, j.layers.Split > 0))
	}
	var victim atomic.Pointer[string]
	s.listing, err = dir.List(ctx, folder.ListOptions{
		Threads: j.threads, Excludes: patterns, Note: j.note,
		Skip: func(path string, info fs.FileInfo) bool {
			for _, owns := range owned {
				if owns(path, info) {
					if name := s.Name + "/" + path; j.force && info.Size() > 0 && !output.IsTemp(path) && !output.IsCarried(name) {
						victim.Store(&name)
					}
					return true
				}
			}
			for _, file := range carried {
				if os.SameFile(file, info) {
					j.note(fmt.Sprintf("skipped %s/%s: it is the signature being read", s.Name, path))
					return true
				}
			}
			return false
		},
	})
	if err != nil {
		return input.Named(s.Name, err)
	}
	if name := victim.Load(); name != nil { // -f would replace a file of the folder, not an earlier output
		return disk.Blame("write", *name, output.ErrIsInput)
	}
	s.stream = dir.Stream(s.listing)
	return nil
}

// A meteredReader counts what is read, for the progress bar.
type meteredReader struct {
	sizedReader
	meter *meter
}

func (m meteredReader) Read(p []byte) (int, error) {
	n, err := m.sizedReader.Read(p)
	m.meter.Add(int64(n))
	return n, err
}

func (m meteredReader) ReadAt(p []byte, offset int64) (int, error) {
	n, err := m.sizedReader.ReadAt(p, offset)
	m.meter.Add(int64(n))
	return n, err
}

// An orderedReader can only be read in order, but knows its size.
type orderedReader struct {
	io.Reader
	size int64
}

func (r orderedReader) Size() int64 { return r.size }
