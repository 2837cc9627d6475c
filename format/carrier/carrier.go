// Package carrier opens and writes a carried file, a signature or a delta,
// through the layers that it travels in. From the outside in, these are:
//
//   - parts, which let it fit on small media;
//   - parity, which repairs damage;
//   - packing by gzip, bzip2, xz or zstd, which may also lie outside the parity.
//
// [Open] takes all of them off. [NewWriter] adds the first two.
package carrier

import (
	"io"
	"io/fs"
	"os"

	"rd/format"
	"rd/format/segment"
)

// Stdin is a name beside which no parts are looked for, since [Options.Open] may
// take it for standard input.
const Stdin = "-"

// A File is an open file that holds a carried file or one of its parts.
type File interface {
	fs.File
	io.ReaderAt
	// Name returns what errors call the file.
	Name() string
	// Size returns the file's length, or -1 if it can only be read in order.
	Size() int64
}

// Options say where a carried file may be found. The zero value is ready for use.
type Options struct {
	// Open opens a file by its name. The default uses [os.Open].
	Open func(name string) (File, error)
	// PartDirs are more folders to look for parts in.
	PartDirs []string
	// AskForPart, if set, is called when a part is needed and is not at hand. It
	// returns one more folder to look in, or "", and whether to look again.
	AskForPart func(missing error) (dir string, again bool)
	// LonePart lets a stick be tested that holds only some of a set. If the name is
	// that of one part of such a set, the reader's Kind is [format.Part], it has no
	// content, and [Reader.Flaw] is the verdict on that part.
	LonePart bool
	// Warn, if set, is told of anything odd that does not stop the work.
	Warn func(error)
}

func (o *Options) open(name string) (*watchedFile, error) {
	open := o.Open
	if open == nil {
		open = openPlainFile
	}
	file, err := open(name)
	if err != nil {
		return nil, err
	}
	return &watchedFile{File: file}, nil
}

func (o *Options) warn(file string, err error) {
	if o.Warn != nil {
		o.Warn(format.Blame(file, err))
	}
}

// KindOf returns what the named regular file is, or "" if neither rd nor rdiff
// wrote it. It looks through parity and packing, but a part is a [format.Part].
func KindOf(name string) format.Kind {
	if !isRegular(name) {
		return ""
	}
	file, err := openPlainFile(name)
	if err != nil {
		return ""
	}
	defer file.Close()
	if r, err := NewReader(file); err == nil {
		return r.Kind
	}
	kind, _ := identifyHead(file)
	return kind
}

// identifyHead tells what a file is from its first bytes alone.
func identifyHead(file File) (format.Kind, error) {
	head, _ := format.ReadUpTo(io.NewSectionReader(file, 0, file.Size()), nil, format.HeadSize)
	kind, _, err := format.Identify(head)
	return kind, err
}

type plainFile struct{ *os.File }

func (f plainFile) Size() int64 { return segment.SizeOf(f.File) }

func openPlainFile(name string) (File, error) {
	file, err := os.Open(name)
	if err != nil {
		return nil, format.Cannot("open", name, err)
	}
	return plainFile{file}, nil
}

// A watchedFile remembers its first failed ReadAt. Looking for a label, a summary
// or parity passes over such failures, and only parity makes that right.
type watchedFile struct {
	File
	failure error
}

func (f *watchedFile) ReadAt(p []byte, offset int64) (int, error) {
	n, err := f.File.ReadAt(p, offset)
	if err != nil && err != io.EOF && f.failure == nil {
		f.failure = err
	}
	return n, err
}
