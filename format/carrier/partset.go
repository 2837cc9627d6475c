package carrier

import (
	"errors"
	"io"
	"io/fs"
	"path/filepath"

	"rd/format"
	"rd/format/parts"
)

// A partSet finds the parts of one set. It keeps only one open, so that the
// sticks that hold the others can be taken out.
type partSet struct {
	parts.Set
	opts     Options
	base     string   // the name without folder or number
	onlyFile string   // whatever its name, if the set has one part
	dirs     []string // where to look
	complete bool     // every part was at hand at the start
	strict   bool     // there is no parity to excuse a flaw
	flaw     error    // the first bad label, wrong length or failed read

	current *watchedFile
	number  int // of current
}

// newPartSet returns the set that file belongs to, if it is a part.
func newPartSet(file File, opts *Options) (set *partSet, isPart bool) {
	base, number := parts.SplitName(filepath.Base(file.Name()))
	set = &partSet{opts: *opts, base: base, dirs: searchPath(file.Name(), opts)}
	label, isPart := parts.ReadLabel(file, file.Size())
	if !isPart && number == 1 {
		label, isPart = set.borrowLabel(file)
	}
	if !isPart {
		return nil, false
	}
	set.Set = label.Set
	if set.Count() == 1 {
		set.onlyFile = file.Name()
	}
	return set, true
}

// borrowLabel returns the second part's label, if first can be that set's first part, ruined.
func (s *partSet) borrowLabel(first File) (parts.Label, bool) {
	for _, dir := range s.dirs {
		second, err := s.opts.open(s.path(dir, 2))
		if err != nil {
			continue
		}
		label, ok := parts.ReadLabel(second, second.Size())
		second.Close()
		if ok && label.FileSize(1) == first.Size() {
			return label, true
		}
	}
	return parts.Label{}, false
}

func (s *partSet) path(dir string, number int) string {
	return filepath.Join(dir, parts.Name(s.base, number))
}

// survey looks at every part before work starts.
func (s *partSet) survey() error {
	canAsk := s.opts.AskForPart != nil
	var missing []string
	for number := 1; number <= s.Count(); number++ {
		err := s.find(number)
		if err == nil {
			continue
		}
		_, isAbsent := errors.AsType[*AbsentPartError](err)
		mayTurnUp := canAsk && errors.Is(err, ErrMissingPart)
		if !isAbsent && !mayTurnUp {
			return err
		}
		missing = append(missing, parts.Name(s.base, number))
	}
	s.warnOfLeftOvers()
	if len(missing) == 0 {
		s.complete = true
		return nil
	}
	incomplete := &IncompleteError{Count: s.Count(), Missing: missing, WillAsk: canAsk}
	if !canAsk {
		return format.Blame(s.base, incomplete)
	}
	s.opts.warn(s.base, incomplete)
	return nil
}

func (s *partSet) warnOfLeftOvers() {
	for _, dir := range s.dirs {
		if file, err := s.opts.open(s.path(dir, s.Count()+1)); err == nil {
			s.opts.warn(file.Name(), &LeftOverWarning{Count: s.Count()})
			file.Close()
		}
	}
}

// part returns a part, asking for it as often as the user is willing.
func (s *partSet) part(number int) (io.ReaderAt, error) {
	for s.number != number {
		err := s.find(number)
		if err != nil && !s.askFor(err) {
			return nil, err
		}
	}
	if s.strict && s.flaw != nil {
		return nil, s.flaw
	}
	return s.current, nil
}

// askFor asks for the part that could not be found, and reports whether to look again.
func (s *partSet) askFor(failure error) bool {
	if s.opts.AskForPart == nil || !errors.Is(failure, ErrMissingPart) {
		return false
	}
	dir, again := s.opts.AskForPart(failure)
	if !again {
		s.opts.AskForPart = nil
		return false
	}
	if dir != "" {
		s.dirs = append(s.dirs, dir)
	}
	return true
}

// find makes a part the current one, from the first folder that has it.
func (s *partSet) find(number int) error {
	s.closeCurrent()
	var impostor error
	for _, dir := range s.dirs {
		path := s.path(dir, number)
		if s.onlyFile != "" {
			path = s.onlyFile
		}
		file, err := s.opts.open(path)
		if errors.Is(err, fs.ErrNotExist) {
			continue
		}
		if err != nil {
			return err
		}
		err = s.admit(file, number)
		if err == nil {
			return nil
		}
		file.Close()
		if impostor == nil {
			impostor = format.Blame(file.Name(), err)
		}
	}
	if impostor != nil {
		return impostor
	}
	return format.Blame(parts.Name(s.base, number), &AbsentPartError{Number: number, Count: s.Count()})
}

// admit makes file the current part, unless it is not the one with that number.
func (s *partSet) admit(file *watchedFile, number int) error {
	want := parts.Label{Set: s.Set, Number: number}
	label, hasLabel := parts.ReadLabel(file, file.Size())
	if !hasLabel {
		if err := s.explainUnlabelled(file, number); err != nil {
			return err
		}
		label = want
	}
	if label.Set != want.Set || label.Number != want.Number {
		return &WrongPartError{Number: number, Count: s.Count(), Found: label.Number, OtherSet: label.Set != want.Set}
	}
	s.current = file
	s.number = number
	badEnds := label.CheckEnds(file, file.Size())
	s.noteFlaw(file.failure)
	s.noteFlaw(format.Blame(file.Name(), badEnds))
	return nil
}

// explainUnlabelled returns nil if a file without a label may be the part, ruined or cut.
func (s *partSet) explainUnlabelled(file File, number int) error {
	if file.Size() == s.FileSize(number) || file.Size() < parts.LabelSize {
		return nil
	}
	if _, err := identifyHead(file); errors.Is(err, format.ErrTextMode) {
		return unusablePart{err}
	}
	return &WrongPartError{Number: number, Count: s.Count()}
}

func (s *partSet) noteFlaw(flaw error) {
	if s.flaw == nil {
		s.flaw = flaw
	}
}

func (s *partSet) firstFlaw() error {
	if s.current != nil {
		s.noteFlaw(s.current.failure)
	}
	return s.flaw
}

// findDamagedPart returns the failure of the first part at hand that fails its checksum.
func (s *partSet) findDamagedPart() error {
	for number := 1; number <= s.Count(); number++ {
		if s.find(number) != nil {
			continue
		}
		label, ok := parts.ReadLabel(s.current, s.current.Size())
		if !ok {
			continue
		}
		if err := checkPart(s.current, label); err != nil {
			return err
		}
	}
	return nil
}

// checkPart tests one part on its own.
func checkPart(file File, label parts.Label) error {
	if err := label.CheckEnds(file, file.Size()); err != nil {
		return format.Blame(file.Name(), err)
	}
	return format.Blame(file.Name(), label.CheckShare(file))
}

func (s *partSet) closeCurrent() {
	if s.current == nil {
		return
	}
	s.noteFlaw(s.current.failure)
	s.current.Close()
	s.current = nil
	s.number = 0
}
