package input

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
	"strings"

	"rd/format"
	"rd/format/parts"
)

// ErrMissingPart marks the error for a part that is absent, or is not what its name says.
var ErrMissingPart = errors.New("missing part")

type missingError struct{ error }

func (e missingError) Unwrap() []error { return []error{e.error, ErrMissingPart} }

// A PartSet finds the parts of one set, and keeps one of them open at a time.
type PartSet struct {
	parts.Set
	opts     Options
	base     string   // the name without folder or number
	only     string   // the file, whatever its name, if the set has one part
	dirs     []string // where to look
	files    []fs.FileInfo
	complete bool  // every part was there at the start
	flaw     error // the first bad label or length, which only parity excuses
	strict   bool  // there is no parity

	current *File
	number  int
}

// openFirstPart opens the part that a name of no file stands for, or returns notFound.
func openFirstPart(name string, dirs []string, notFound error) (*File, error) {
	names := []string{filepath.Base(name)}
	if _, n := parts.SplitName(name); n > 0 {
		names = append(names, parts.Name(names[0], 1))
	} else { // with the first part missing, a later one can say so
		names = []string{parts.Name(names[0], 1), parts.Name(names[0], 2), parts.Name(names[0], 3)}
	}
	for _, base := range names {
		for _, dir := range append([]string{filepath.Dir(name)}, dirs...) {
			if f, err := Open(filepath.Join(dir, base), nil); !errors.Is(err, fs.ErrNotExist) {
				return f, err
			}
		}
	}
	return nil, notFound
}

// openParts returns the set that first is a part of, or nil if it is no part.
func openParts(first *File, opts Options) (*PartSet, error) {
	base, number := parts.SplitName(filepath.Base(first.Name))
	s := &PartSet{opts: opts, base: base, dirs: append([]string{filepath.Dir(first.Name)}, opts.PartDirs...)}
	label, ok := parts.ReadLabel(first, first.Size())
	if !ok && number == 1 {
		label, ok = s.borrowLabel(first)
	}
	if !ok {
		return nil, nil
	}
	if s.Set = label.Set; s.Count() == 1 {
		s.only = first.Name
	}
	return s, s.survey()
}

// borrowLabel returns the second part's label, if first can be its set's first part, ruined.
func (s *PartSet) borrowLabel(first *File) (parts.Label, bool) {
	for _, dir := range s.dirs {
		if f, err := Open(filepath.Join(dir, parts.Name(s.base, 2)), nil); err == nil {
			label, ok := parts.ReadLabel(f, f.Size())
			if f.Close(); ok && label.FileSize(1) == first.Size() {
				return label, true
			}
		}
	}
	return parts.Label{}, false
}

// survey looks at every part before work starts.
func (s *PartSet) survey() error {
	var absent []string
	for n := 1; n <= s.Count(); n++ {
		switch err := s.find(n); {
		case err == nil:
			s.files = append(s.files, s.current.Info)
		case !errors.Is(err, ErrMissingPart):
			return err
		case errors.Is(err, format.ErrTruncated) || s.opts.Ask != nil:
			absent = append(absent, parts.Name(s.base, n))
		default:
			return err
		}
	}
	for _, dir := range s.dirs {
		if f, err := Open(filepath.Join(dir, parts.Name(s.base, s.Count()+1)), nil); err == nil {
			s.opts.Note(fmt.Sprintf("%s is left over from another set, and is ignored: this set has %d parts", f.Name, s.Count()))
			f.Close()
		}
	}
	if s.complete = len(absent) == 0; s.complete {
		return nil
	}
	if len(absent) > 6 {
		absent = append(absent[:5], fmt.Sprintf("and %d more", len(absent)-5))
	}
	list := fmt.Sprintf("of its %d parts, missing: %s", s.Count(), strings.Join(absent, ", "))
	if s.opts.Ask == nil {
		return &Error{s.base, missingError{format.Errorf(format.ErrTruncated, "%s", list)}}
	}
	s.opts.Note(s.base + ": " + list + "; each will be asked for in turn")
	return nil
}

// Flaw returns the first failed read, bad label or wrong length seen.
func (s *PartSet) Flaw() error {
	if s.flaw == nil && s.current != nil {
		return s.current.firstFailure()
	}
	return s.flaw
}

// find opens part n from the first folder that has it.
func (s *PartSet) find(n int) error {
	s.close()
	var impostor error
	for _, dir := range s.dirs {
		f, err := Open(cmp.Or(s.only, filepath.Join(dir, parts.Name(s.base, n))), nil)
		if errors.Is(err, fs.ErrNotExist) {
			continue
		} else if err != nil {
			return err
		}
		if err = s.admit(f, n); err == nil {
			s.current, s.number = f, n
			return nil
		}
		f.Close()
		impostor = cmp.Or(impostor, Named(f.Name, missingError{err}))
	}
	absent := missingError{format.Errorf(format.ErrTruncated, "part %d of %d is missing", n, s.Count())}
	return cmp.Or(impostor, Named(parts.Name(s.base, n), absent))
}

// admit returns an error if f is not part n.
func (s *PartSet) admit(f *File, n int) error {
	label, labelled := parts.ReadLabel(f, f.Size())
	switch {
	case !labelled && (f.Size() == s.FileSize(n) || f.Size() < parts.LabelSize): // ruined or cut, rather than foreign
		label = parts.Label{Set: s.Set, Number: n}
	case !labelled:
		head, _ := format.ReadUpTo(io.NewSectionReader(f, 0, f.Size()), nil, format.HeadSize)
		if _, _, err := format.Identify(head); errors.Is(err, format.ErrTextMode) {
			return err
		}
		return format.Errorf(format.ErrDamaged, "should be part %d of %d, but is not a part at all", n, s.Count())
	case label.Set != s.Set:
		return format.Errorf(format.ErrDamaged, "should be part %d of %d, but belongs to another set", n, s.Count())
	case label.Number != n:
		return format.Errorf(format.ErrDamaged, "should be part %d of %d, but is part %d", n, s.Count(), label.Number)
	}
	ends := Named(f.Name, label.CheckEnds(f, f.Size()))
	s.flaw = cmp.Or(s.flaw, f.firstFailure(), ends)
	return nil
}

// part returns part n, asking for it as often as the user is willing.
func (s *PartSet) part(n int) (io.ReaderAt, error) {
	for s.number != n {
		err := s.find(n)
		if err == nil {
			if !s.complete && s.opts.Found != nil {
				s.opts.Found(s.current.Info)
			}
			break
		}
		if s.opts.Ask == nil || !errors.Is(err, ErrMissingPart) {
			return nil, err
		}
		dir, again := s.opts.Ask(err)
		if !again {
			s.opts.Ask = nil
			return nil, err
		}
		if dir != "" {
			s.dirs = append(s.dirs, dir)
		}
	}
	if s.strict && s.flaw != nil {
		return nil, s.flaw
	}
	return s.current, nil
}

// Culprit returns the failure of the first part at hand that fails its checksum.
func (s *PartSet) Culprit() error {
	for n := 1; n <= s.Count(); n++ {
		if s.find(n) == nil {
			if _, err := CheckPart(s.current); err != nil {
				return err
			}
		}
	}
	return nil
}

// CheckPart tests one part on its own. The label is zero if f is no part.
func CheckPart(f *File) (parts.Label, error) {
	label, ok := parts.ReadLabel(f, f.Size())
	if !ok {
		return parts.Label{}, nil
	}
	if err := label.CheckEnds(f, f.Size()); err != nil {
		return label, Named(f.Name, err)
	}
	return label, Named(f.Name, label.CheckShare(f))
}

func (s *PartSet) close() {
	if s.flaw = s.Flaw(); s.current != nil {
		s.current.Close()
	}
	s.current, s.number = nil, 0
}
