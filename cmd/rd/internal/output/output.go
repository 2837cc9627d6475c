// Package output is the one way that rd makes a file or folder. Each is built
// under a temporary name beside its target, synced, and only then renamed. Pipes
// and devices are written as they are.
package output

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"sync"
	"time"

	"golang.org/x/term"

	"rd/cmd/rd/internal/disk"
)

// The reasons for refusing an output.
var (
	ErrExists   = errors.New("it exists already")
	ErrDevice   = errors.New("it is a block device")
	ErrIsInput  = errors.New("it is also an input")
	ErrIsOutput = errors.New("it is named for two outputs")
	ErrTerminal = errors.New("the output is binary, and this is a terminal")
	ErrNoRoom   = errors.New("not enough room")
)

// A Set is the outputs of one command, which appear together or not at all.
// Discard may be called from any goroutine.
type Set struct {
	Stdout *os.File
	Force  bool
	// Inputs must come to no harm.
	Inputs []fs.FileInfo

	mu       sync.Mutex
	outputs  []*Output
	obsolete []string // to remove once the outputs are in place
	closed   bool
}

// An Output is a file, folder, pipe or device being written.
type Output struct {
	*disk.File // nil for a folder

	name     string // for messages
	target   string // with every link resolved; "" if written directly
	temp     string
	existing fs.FileInfo // what has the name now
	replaces fs.FileInfo // the input that it may be
	unlock   func()
	borrowed bool
	mode     fs.FileMode
	modTime  time.Time
}

// Options say more about an output.
type Options struct {
	// Replaces is an input that may be replaced, though never written over.
	Replaces fs.FileInfo
	// Mode and ModTime are given to the output, unless ModTime is zero.
	Mode    fs.FileMode
	ModTime time.Time
	Folder  bool
	Holes   bool
}

// Create starts an output. The name "-" is standard output.
func (s *Set) Create(name string, opts Options) (*Output, error) {
	o := &Output{name: name, replaces: opts.Replaces, mode: opts.Mode, modTime: opts.ModTime}
	if name == "-" {
		o.name = "standard output"
	}
	direct, err := s.examine(o, name, opts)
	if err == nil && direct {
		err = s.openDirect(o, name)
	}
	if err != nil {
		return nil, disk.Blame("write", o.name, err)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return nil, disk.Blame("write", o.name, fs.ErrClosed)
	}
	if !direct {
		if err := o.createTemp(opts); err != nil {
			return nil, disk.Blame("create", o.name, err)
		}
	}
	s.outputs = append(s.outputs, o)
	return o, nil
}

// Check returns the error that Create or CheckRoom can be seen to have in store.
func (s *Set) Check(name string, opts Options, size, allocated int64) error {
	o := &Output{name: name}
	direct, err := s.examine(o, name, opts)
	if err == nil && direct && o.IsDevice() {
		if err = s.openDirect(o, name); err == nil {
			defer o.abandon()
		}
	}
	if err != nil {
		return disk.Blame("write", name, err)
	}
	return o.CheckRoom(size, allocated)
}

// examine decides whether the output is allowed, and is to be written directly.
func (s *Set) examine(o *Output, name string, opts Options) (direct bool, err error) {
	stdout, _ := s.Stdout.Stat()
	if name == "-" {
		o.existing = stdout
	} else if o.existing, err = os.Stat(name); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return false, err
	}
	// A name such as /dev/stdout leads to the file that the shell opened for us.
	link, _ := os.Lstat(name)
	o.borrowed = name == "-" || link != nil && !link.Mode().IsRegular() && os.SameFile(o.existing, stdout)
	direct = o.borrowed || o.existing != nil && !o.existing.Mode().IsRegular() && !o.existing.IsDir()
	switch {
	case o.existing != nil && s.harms(o.existing, opts.Replaces, direct):
		return false, ErrIsInput
	case direct && opts.Folder:
		return false, errors.New("a folder cannot go to a pipe or device")
	case direct && o.IsDevice() && !s.Force && !o.borrowed:
		return false, ErrDevice
	case direct:
		return true, nil
	case o.existing != nil && o.existing.IsDir() && !opts.Folder:
		return false, errors.New("it is a folder")
	case link != nil && !s.Force:
		return false, ErrExists
	}
	if o.target, err = Resolve(name); err != nil {
		return false, err
	}
	o.temp = tempPath(o.target)
	return false, s.checkPlace(o, opts)
}

func (s *Set) harms(existing, replaces fs.FileInfo, direct bool) bool {
	if existing.Mode().Type()&(fs.ModeCharDevice|fs.ModeSocket) != 0 { // reading and writing are apart
		return false
	}
	for _, in := range s.Inputs {
		if disk.Same(existing, in) && (direct || in != replaces) || disk.IsDevice(existing) && disk.LiesOn(in, existing) {
			return true
		}
	}
	return false
}

func (s *Set) checkPlace(o *Output, opts Options) error {
	for _, other := range s.outputs {
		if other.target == o.target {
			return ErrIsOutput
		}
	}
	// Whatever has the temporary name is about to be cleared.
	for _, doomed := range []string{o.temp, o.target} {
		if s.holdsInput(doomed, opts.Replaces) {
			return ErrIsInput
		}
	}
	for dir := o.target; opts.Folder && dir != filepath.Dir(dir); {
		dir = filepath.Dir(dir)
		if info, err := os.Stat(dir); err == nil && s.harms(info, nil, false) {
			return errors.New("it is inside an input")
		}
	}
	return nil
}

// holdsInput reports whether path is an input, or a folder with one below it.
func (s *Set) holdsInput(path string, replaces fs.FileInfo) (found bool) {
	_ = filepath.WalkDir(path, func(_ string, entry fs.DirEntry, err error) error {
		if err == nil {
			info, err := entry.Info()
			found = found || err == nil && s.harms(info, replaces, false)
		}
		return nil
	})
	return found
}

func (s *Set) openDirect(o *Output, name string) (err error) {
	o.File = &disk.File{OS: s.Stdout, Name: o.name}
	if !o.borrowed {
		flags := os.O_WRONLY
		if o.IsDevice() {
			flags |= disk.Exclusive
		}
		if o.OS, err = os.OpenFile(name, flags, 0); err != nil {
			return err
		}
	}
	if o.existing != nil && o.existing.Mode()&fs.ModeCharDevice != 0 && term.IsTerminal(int(o.OS.Fd())) {
		o.abandon()
		return ErrTerminal
	}
	return nil
}

// IsDevice reports whether the output is a block device.
func (o *Output) IsDevice() bool { return o.existing != nil && disk.IsDevice(o.existing) }

// Temp returns where a folder is to be built.
func (o *Output) Temp() string { return o.temp }

// CheckRoom returns an error if size bytes cannot fit, of which all but allocated may be holes.
func (o *Output) CheckRoom(size, allocated int64) error {
	if o.target != "" {
		return CheckRoom(filepath.Dir(o.target), o.name, size, allocated)
	}
	if !o.IsDevice() {
		return nil
	}
	room, err := disk.DeviceSize(o.OS)
	if err == nil && room < size {
		err = fmt.Errorf("%w: it needs %d bytes, and the device has %d", ErrNoRoom, size, room)
	}
	return disk.Blame("write", o.name, err)
}

// CheckRoom is [Output.CheckRoom] for something to be written in dir.
func CheckRoom(dir, name string, size, allocated int64) error {
	free, holes := disk.FreeSpace(dir)
	if holes {
		size = min(size, allocated)
	}
	if free >= 0 && free < size {
		return disk.Blame("write", name, fmt.Errorf("%w: it needs %d bytes, and %d are free", ErrNoRoom, size, free))
	}
	return nil
}
