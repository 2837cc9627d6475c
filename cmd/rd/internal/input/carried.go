package input

import (
	"bufio"
	"errors"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"

	"rd/format"
	"rd/format/codec"
	"rd/format/parity"
	"rd/format/parts"
)

// Options say where a carried file may be found.
type Options struct {
	Stdin    *os.File
	PartDirs []string
	// Note reports something odd that does not stop the work.
	Note func(message string)
	// Found, if set, is told of each part that turns up after the start.
	Found func(fs.FileInfo)
	// Ask, if set, is called when a part is needed and absent. It returns one more
	// folder to look in, or "", and whether to look again.
	Ask func(missing error) (dir string, again bool)
}

// A Carried is a signature or delta, read through its layers.
type Carried struct {
	Name    string // for messages
	Files   []fs.FileInfo
	Parts   *PartSet       // nil unless it is split
	Parity  *parity.Reader // nil unless it has repair data
	Wrapper string         // the program that packed it, if any
	// Kind is what is inside, or "" if that is neither a signature nor a delta.
	Kind format.Kind
	// BytesRead is how much of the outermost stream has been read.
	BytesRead int64

	size    int64
	file    *File
	raw     io.ReaderAt // nil for a pipe
	content *bufio.Reader
}

// OpenCarried opens name, or the parts that it stands for.
func OpenCarried(name string, opts Options) (_ *Carried, err error) {
	c := &Carried{}
	if c.file, err = Open(name, opts.Stdin); errors.Is(err, fs.ErrNotExist) {
		c.file, err = openFirstPart(name, opts.PartDirs, err)
	}
	if err != nil {
		return nil, err
	}
	c.Name, c.size, c.Files = c.file.Name, c.file.Size(), []fs.FileInfo{c.file.Info}
	if err := c.peel(opts); err != nil {
		c.Close()
		return nil, Named(c.Name, err)
	}
	return c, nil
}

func (c *Carried) peel(opts Options) (err error) {
	if c.file.Info.IsDir() {
		return format.Errorf(format.ErrWrongKind, "is a folder, not a signature or a delta")
	}
	var stream io.Reader = c.file
	if c.size >= 0 {
		if c.raw = c.file; !c.file.borrowed {
			if c.Parts, err = openParts(c.file, opts); err != nil {
				return err
			}
		}
		if c.Parts != nil {
			c.raw, c.size, c.Files = parts.Reader{Set: c.Parts.Set, Part: c.Parts.part}, c.Parts.Size, c.Parts.files
			c.file.Close() // so that its stick can be taken out
		}
		// Only parity can make up for an unreadable sector, so find out first.
		_, repairable, err := sniffParity(io.NewSectionReader(parity.Salvage(c.raw), 0, c.size))
		switch {
		case err != nil:
			return err
		case repairable:
			c.raw = parity.Salvage(c.raw)
		case c.firstFailure() != nil:
			return c.firstFailure()
		case c.Parts != nil:
			c.Parts.strict = true
		}
		stream = io.NewSectionReader(c.raw, 0, c.size)
	}
	return c.unwrap(countingReader{stream, &c.BytesRead})
}

// unwrap takes off parity and another program's packing, in either order.
func (c *Carried) unwrap(stream io.Reader) error {
	for {
		r, repairable, err := sniffParity(stream)
		if err != nil {
			return err
		}
		head, _ := r.Peek(format.HeadSize) // sniffing has read that far
		switch wrapper := codec.Wrapper(head); {
		case repairable && c.Parity == nil:
			c.Parity = parity.NewReader(r)
			stream = c.Parity
		case wrapper != "" && c.Wrapper == "":
			c.Wrapper = wrapper
			if stream, err = codec.Unwrap(r); err != nil {
				return err
			}
		default:
			c.content = r
			return c.identify(head)
		}
	}
}

func (c *Carried) identify(head []byte) (err error) {
	switch c.Kind, _, err = format.Identify(head); {
	case c.Kind == format.Parity && err == nil:
		return format.Errorf(format.ErrDamaged, "damaged past repair from byte 0 on")
	case c.Kind == format.Part && err == nil && (c.raw == nil || c.file.borrowed || c.Wrapper != ""):
		return format.Errorf(format.ErrWrongKind, "is one part of a set, which can only be read unpacked and by name")
	case c.Kind == format.Part && err == nil:
		return format.Damagedf("it is one part of a set, and both its labels are lost")
	}
	return err
}

// sniffParity reports whether r has parity, whose first bytes may be ruined.
func sniffParity(r io.Reader) (*bufio.Reader, bool, error) {
	buffered := bufio.NewReaderSize(r, format.HeadSize)
	head, err := buffered.Peek(format.HeadSize)
	if err != nil && err != io.EOF {
		return nil, false, err
	}
	if kind, _, err := format.Identify(head); err == nil && (kind == format.Signature || kind == format.Delta) {
		return buffered, false, nil
	}
	if !parity.Detect(head) {
		buffered = bufio.NewReaderSize(buffered, parity.ScanSize)
		if head, err = buffered.Peek(parity.ScanSize); err != nil && err != io.EOF {
			return nil, false, err
		}
	}
	return buffered, parity.Detect(head), nil
}

// Size returns the length of the outermost stream, or -1 for a pipe.
func (c *Carried) Size() int64 { return c.size }

func (c *Carried) Read(p []byte) (int, error) {
	if err := c.firstFailure(); err != nil && c.Parity == nil {
		return 0, err
	}
	return c.content.Read(p)
}

func (c *Carried) firstFailure() error {
	if err := c.file.firstFailure(); err != nil || c.Parts == nil {
		return err
	}
	return c.Parts.Flaw()
}

// Tail returns up to n last bytes of the content, or nil if they are out of reach.
func (c *Carried) Tail(n int) []byte {
	switch {
	case !c.CanReopen() || c.Wrapper != "":
		return nil
	case c.Parity != nil:
		return parity.Tail(c.raw, c.size, n)
	}
	return format.Tail(c.raw, c.size, n)
}

// CanReopen reports whether opening it again reads it again, without asking for parts.
func (c *Carried) CanReopen() bool { return c.raw != nil && (c.Parts == nil || c.Parts.complete) }

// Close releases the files.
func (c *Carried) Close() {
	if c.file.Close(); c.Parts != nil {
		c.Parts.close()
	}
}

type countingReader struct {
	r     io.Reader
	count *int64
}

func (c countingReader) Read(p []byte) (int, error) {
	n, err := c.r.Read(p)
	*c.count += int64(n)
	return n, err
}

// An Error is something wrong with the content of a named file.
type Error struct {
	Name string
	Err  error
}

// Error makes the name the subject of a message that starts with a verb.
func (e *Error) Error() string {
	message := e.Err.Error()
	if verb, _, _ := strings.Cut(message, " "); slices.Contains([]string{"is", "has", "was", "does", "differs", "should", "uses", "changed"}, verb) {
		return e.Name + " " + message
	}
	return e.Name + ": " + message
}

func (e *Error) Unwrap() error { return e.Err }

// Named attributes err to the named file, unless it is nil or names one already.
func Named(name string, err error) error {
	var named *Error
	var path *fs.PathError
	if err == nil || errors.As(err, &named) || errors.As(err, &path) {
		return err
	}
	return &Error{name, err}
}
