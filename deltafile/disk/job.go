package disk

import (
	"io/fs"
	"os"
	"slices"
	"sync"

	"rd/format"
	"rd/format/carrier"
)

// Standard is the name of standard input, and of standard output.
const Standard = carrier.Stdin

// A Job is the inputs and outputs of one command. Its outputs appear together or
// not at all. The zero value is ready for use, and must be closed. After that it
// can serve the next command.
type Job struct {
	// FS is the file system, [OS] if it is nil.
	FS FS
	// Stdin and Stdout are those of the process if they are nil.
	Stdin, Stdout *os.File
	// PartDirs and AskForPart are as in [carrier.Options].
	PartDirs   []string
	AskForPart func(missing error) (dir string, again bool)
	// Warn, if set, is told of anything odd that does not stop the work. It may be
	// called from many goroutines.
	Warn func(error)

	mu sync.Mutex
	state
}

// The state of a job is what it forgets when it is closed.
type state struct {
	closed              bool
	inputs              []fs.FileInfo
	seekableCharDevices []fs.FileInfo // those of the inputs that are read like a file
	outputs             []*Output     // those that have been created
	carried             []*carriedOutput
	obsolete            []string // to remove once the outputs are in place
	releases            []func()
	reserved            reservation
}

func (j *Job) fs() FS {
	if j.FS == nil {
		return OS
	}
	return j.FS
}

func (j *Job) stdin() File {
	if j.Stdin == nil {
		return osFile{os.Stdin}
	}
	return osFile{j.Stdin}
}

func (j *Job) stdout() File {
	if j.Stdout == nil {
		return osFile{os.Stdout}
	}
	return osFile{j.Stdout}
}

// Notify passes a warning about a file to Warn, if that is set.
func (j *Job) Notify(file string, warning error) {
	if j.Warn != nil {
		j.Warn(&format.FileError{File: file, Err: warning})
	}
}

// Open opens an input, which no output of the job will harm.
func (j *Job) Open(name string) (*Input, error) {
	in, err := j.open(name)
	if err != nil {
		return nil, err
	}
	j.OnClose(func() { in.Close() })
	return in, nil
}

func (j *Job) open(name string) (*Input, error) {
	in := &Input{job: j, file: j.stdin(), path: name}
	if name != Standard {
		file, err := j.fs().OpenFile(name, os.O_RDONLY, 0)
		if err != nil {
			return nil, format.Cannot("open", name, err)
		}
		in.file = file
	}
	if err := in.measure(); err != nil {
		in.Close()
		return nil, format.Cannot("open", in.Name(), err)
	}
	j.mu.Lock()
	defer j.mu.Unlock()
	j.inputs = append(j.inputs, in.info)
	return in, nil
}

// CarrierOptions returns the options with which [Job.OpenCarried] opens a file.
func (j *Job) CarrierOptions() *carrier.Options {
	return &carrier.Options{
		Open:       func(name string) (carrier.File, error) { return j.open(name) },
		PartDirs:   j.PartDirs,
		AskForPart: j.AskForPart,
		Warn:       j.Warn,
	}
}

// OpenCarried opens a signature or delta, and makes sure that it is of the given kind.
func (j *Job) OpenCarried(name string, kind format.Kind) (*carrier.Reader, error) {
	r, err := carrier.Open(name, j.CarrierOptions())
	if err != nil {
		return nil, err
	}
	j.OnClose(func() { r.Close() })
	if err := r.Expect(kind); err != nil {
		return nil, format.Blame(r.Name, err)
	}
	return r, nil
}

// OpenDir opens an input that is a folder, to work in it.
func (j *Job) OpenDir(in *Input) (*Dir, error) {
	dir, err := openDir(j.fs(), in.path, in.path, in.Name())
	if err != nil {
		return nil, err
	}
	dir.reserved = j.reserved
	j.OnClose(func() { dir.Close() })
	return dir, nil
}

// Lock keeps other runs of rd on this machine from changing a folder until the job ends.
func (j *Job) Lock(folder *Input) error {
	unlock, err := lockIfPossible(folder.file, folder.path)
	if err != nil {
		return format.Cannot("update", folder.Name(), err)
	}
	j.OnClose(unlock)
	return nil
}

// Inputs describes the files that the job has opened so far.
func (j *Job) Inputs() []fs.FileInfo { return slices.Clone(j.inputs) }

// OnClose has Close call a function, before those that were given earlier.
func (j *Job) OnClose(release func()) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.releases = append(j.releases, release)
}

// Discard removes all that is temporary, after which [Job.Commit] fails. It
// may be called from any goroutine, to give up on a job that is stuck.
func (j *Job) Discard() {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.closed {
		return
	}
	j.closed = true
	for _, o := range j.outputs {
		o.abandon()
	}
}

// Close discards what was not committed, and releases the inputs and locks.
func (j *Job) Close() {
	j.Discard()
	for _, release := range slices.Backward(j.releases) {
		release()
	}
	j.mu.Lock()
	defer j.mu.Unlock()
	j.state = state{}
}
