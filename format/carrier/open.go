package carrier

import (
	"errors"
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
	err = r.Blame(err)
	r.Close()
	if opts.LonePart && errors.Is(err, ErrMissingPart) {
		return openLonePart(name, opts, err)
	}
	return nil, err
}

// openAnyPart opens a part of the set that name stands for, or returns notFound.
func openAnyPart(name string, opts *Options, notFound error) (*watchedFile, error) {
	base, number := parts.SplitName(filepath.Base(name))
	dirs := searchPath(name, opts)
	var candidates []string
	if number > 0 {
		candidates = inEach(dirs, parts.Name(base, number))
	}
	// With the first part missing, any other can say so.
	for _, path := range append(candidates, partPaths(dirs, base)...) {
		file, err := opts.open(path)
		if !errors.Is(err, fs.ErrNotExist) {
			return file, err
		}
	}
	return nil, notFound
}

// start finds out which layers the file has, and takes them off.
func (r *Reader) start(name string, opts *Options) error {
	if info, err := r.file.Stat(); err == nil && info.IsDir() {
		return ErrFolder
	}
	if r.size < 0 {
		return r.unwrap(r.file)
	}
	if name != Stdin {
		if err := r.joinParts(opts); err != nil {
			return err
		}
	}
	if r.raw == nil {
		r.raw = parity.Salvage(r.file)
	}
	// The layers are found in one pass, since going back may mean changing sticks.
	err := r.Rewind()
	if flaw := r.fatalFlaw(); flaw != nil {
		return flaw
	}
	if r.isRuinedPart(name, err) {
		return errLabelsLost
	}
	return err
}

// isRuinedPart reports whether a set was named, and what stands for it is of no known kind.
func (r *Reader) isRuinedPart(name string, failure error) bool {
	_, isUnknown := errors.AsType[*format.KindError](failure)
	base, number := parts.SplitName(r.Name)
	return isUnknown && r.set == nil && number > 0 && filepath.Base(base) == filepath.Base(name)
}

// joinParts makes the reader read the whole set, if its file is a part.
func (r *Reader) joinParts(opts *Options) error {
	r.soughtParts = true
	joined, err := findJoined(r.file)
	if err != nil {
		return err
	}
	if joined != nil {
		r.Parts, r.raw, r.size = &joined.Set, joined, joined.Size
		return nil
	}
	set, isPart := newPartSet(r.file, opts)
	if !isPart {
		return nil
	}
	r.file.Close() // so that its stick can be taken out
	r.set = set
	r.Parts = &set.Set
	r.raw = parts.Reader{Set: set.Set, Part: set.part}
	r.size = set.Size
	if set.Count() > 1 { // so that no one part is blamed for all
		r.Name, _ = parts.SplitName(r.Name)
	}
	return set.survey()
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
	if r.flaw == nil {
		opts.warn(name, incomplete)
	}
	return r, nil
}
