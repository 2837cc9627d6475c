package create

import (
	"errors"
	"fmt"

	"rd/deltafile/disk"
	"rd/deltafile/internal/text"
)

// The requests that make no sense.
var (
	ErrExcludesWithoutFolder = errors.New("excludes need a folder")
	ErrUnnamedFolder         = errors.New("a folder cannot be standard input")
	ErrTwoStdouts            = errors.New("two outputs cannot share standard output")
	ErrUnnamedArchive        = errors.New("an archive needs a named file or folder")
	ErrUnnamedParts          = errors.New("parts cannot go to standard output")
)

// ErrNotText is the [format.ErrLimit] of a file of patterns that is not text.
var ErrNotText = text.ErrNotText

// The warnings about an entry that is left out of a folder.
var (
	ErrSpecialFile = errors.New("special file skipped")
	ErrJunction    = errors.New("junction excluded")
	ErrIsSignature = errors.New("the signature being read is skipped")
)

// ErrOldIsSignature is a warning: an exact delta needs the old version itself.
var ErrOldIsSignature = errors.New("the old version is a signature")

// An RdiffError says that rdiff's format cannot hold something that was asked for.
type RdiffError struct{ Feature Feature }

func (e *RdiffError) Error() string { return "no " + string(e.Feature) + " in rdiff's format" }

// A Feature is something that only rd's format has.
type Feature string

// The features.
const (
	Folders     Feature = "folders"
	Compression Feature = "compression"
	Archives    Feature = "archives"
	Labels      Feature = "labels"
	Seals       Feature = "seals"
	Parts       Feature = "parts"
	Parity      Feature = "parity"
)

// An UnusedPatternWarning is about an exclude pattern that matches nothing in a folder.
type UnusedPatternWarning struct {
	Pattern string
	// Suggestion is what was probably meant, or "".
	Suggestion string
}

func (w *UnusedPatternWarning) Error() string { return fmt.Sprintf("nothing matches %q", w.Pattern) }

// An ExtrasWarning says what a new version has that its delta does not carry.
type ExtrasWarning struct{ Found []FoundExtra }

func (w *ExtrasWarning) Error() string { return "not all of its metadata is sent" }

// A FoundExtra is one kind of that.
type FoundExtra struct {
	Kind  disk.Extras
	Count int    // of the entries that have it
	First string // the name of one of them
}

// An EncodingWarning is about a pattern in a file that is not UTF-8. It may be in
// a legacy code page, or be meant for a name that really has those bytes.
type EncodingWarning struct {
	Line    int
	Pattern string
}

func (w *EncodingWarning) Error() string { return fmt.Sprintf("line %d: not UTF-8", w.Line) }
