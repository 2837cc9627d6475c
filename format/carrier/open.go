package carrier

import (
	"errors"
	"io"
	"io/fs"
	"path/filepath"

	"rd/format"
	"rd/format/parity"
	"rd/format/parts"
)

// Open opens the named signature or delta. The name of a split one is that of a
// part, or the same without its number. Options may be nil.
//
// Its errors are [format.FileError]s. Use [Reader.Blame] on those of reading.
func Open(name string, opts *Options) (*Reader, error) {
	if opts == nil {
		opts = &Options{}
	}
	file, err := opts.open(name)
	if errors.Is(err, fs.ErrNotExist) {
		file, err = openAnyPart(name, opts, err)
	}
	if err != nil {
		return nil, err
	}
	r := &Reader{Name: file.Name(), file: file, size: file.Size()}
	err = r.start(name, opts)
	if err == nil {
		return r, nil
	}
	r.Close()
	err = format.Blame(r.Name, err)
	if opts.LonePart && errors.Is(err, ErrMissingPart) {
		return openLonePart(name, opts, err)
	}
	return nil, err
}

// openAnyPart opens a part of the set that name stands for, or returns notFound.
func openAnyPart(name string, opts *Options, notFound error) (*watchedFile, error) {
	base := filepath.Base(name)
	// With the first part missing, a later one can say so.
	candidates := []string{parts.Name(base, 1), parts.Name(base, 2), parts.Name(base, 3)}
	if _, number := parts.SplitName(base); number > 0 {
		candidates = []string{base, parts.Name(base, 1)}
	}
	for _, candidate := range candidates {
		for _, dir := range searchPath(name, opts) {
			file, err := opts.open(filepath.Join(dir, candidate))
			if !errors.Is(err, fs.ErrNotExist) {
				return file, err
			}
		}
	}
	return nil, notFound
}

// searchPath returns the folders in which the parts beside name are looked for.
func searchPath(name string, opts *Options) []string {
	return append([]string{filepath.Dir(name)}, opts.PartDirs...)
}

// start finds out which layers the file has, and takes them off.
func (r *Reader) start(name string, opts *Options) error {
	if info, err := r.file.Stat(); err == nil && info.IsDir() {
		return ErrFolder
	}
	if r.size < 0 {
		return r.unwrap(r.file)
	}
	r.raw = r.file
	if name != Stdin {
		if err := r.joinParts(opts); err != nil {
			return err
		}
	}
	// Only parity can make up for an unreadable sector, so find out first.
	salvaged := parity.Salvage(r.raw)
	_, hasParity, err := detectParity(io.NewSectionReader(salvaged, 0, r.size))
	if err != nil {
		return err
	}
	if hasParity {
		r.raw = salvaged
	} else if err := r.refuseFlaws(); err != nil {
		return err
	}
	return r.Rewind()
}

// joinParts makes the reader read the whole set, if its file is a part.
func (r *Reader) joinParts(opts *Options) error {
	r.soughtParts = true
	set, isPart := newPartSet(r.file, opts)
	if !isPart {
		return nil
	}
	r.file.Close() // so that its stick can be taken out
	r.set = set
	r.Parts = &set.Set
	r.raw = parts.Reader{Set: set.Set, Part: set.part}
	r.size = set.Size
	return set.survey()
}

// refuseFlaws makes a failure of every flaw so far, and of any in a later part.
func (r *Reader) refuseFlaws() error {
	if r.set != nil {
		r.set.strict = true
	}
	return r.Flaw()
}

// openLonePart tests one part of a set that is incomplete for the given reason.
func openLonePart(name string, opts *Options, incomplete error) (*Reader, error) {
	if _, number := parts.SplitName(name); number == 0 {
		return nil, incomplete
	}
	file, err := opts.open(name)
	if err != nil {
		return nil, incomplete
	}
	defer file.Close()
	label, isPart := parts.ReadLabel(file, file.Size())
	if !isPart {
		return nil, incomplete
	}
	r := &Reader{
		Name:       file.Name(),
		Kind:       format.Part,
		Format:     format.RD,
		Parts:      &label.Set,
		PartNumber: label.Number,
		size:       file.Size(),
		flaw:       checkPart(file, label),
	}
	switch {
	case r.flaw != nil:
	case label.Number == 1: // it stands for the set, here as for every reader
		r.flaw = incomplete
	default:
		opts.warn(name, incomplete)
	}
	return r, nil
}
