package format

import (
	"errors"
	"fmt"
)

// The kinds of failure, for use with [errors.Is]. Any other error comes from a
// reader, writer or context that the caller supplied.
var (
	// ErrTruncated means that the input ends before it should.
	ErrTruncated = errors.New("input cut short")
	// ErrWrongKind means that the input is not the kind of file asked for.
	ErrWrongKind = errors.New("wrong kind of file")
	// ErrTooNew means that the input needs a newer rd.
	ErrTooNew = errors.New("needs a newer rd")
	// ErrDamaged means that the input fails a checksum or contradicts itself.
	ErrDamaged = errors.New("damaged")
	// ErrLimit means that a value is out of range or past a limit.
	ErrLimit = errors.New("bad value or past a limit")
	// ErrWrongOld means that a delta was made for another old file.
	ErrWrongOld = errors.New("wrong old file")
	// ErrFalseMatch means that the old file and the delta are both sound, but
	// the signature's sums were too short to tell two blocks apart. Where a compressed
	// stream is rebuilt from matched blocks, a faulty recipe has the same effect.
	ErrFalseMatch = errors.New("false block match")
	// ErrTextMode is the [ErrDamaged] of a file that was treated as text.
	ErrTextMode = Errorf(ErrDamaged, "converted as text")
	// ErrChanged means that an input changed while it was being read.
	ErrChanged = errors.New("changed while it was being read")
)

// Errorf returns an error of the given kind whose text is the message alone.
func Errorf(kind error, message string, args ...any) error {
	return &messageError{kind: kind, message: fmt.Sprintf(message, args...)}
}

// Damagedf returns an [ErrDamaged] that says what is wrong.
func Damagedf(message string, args ...any) error {
	return Errorf(ErrDamaged, "damaged: "+message, args...)
}

// A messageError has the kind of another error, and a text of its own.
type messageError struct {
	kind    error
	message string
}

func (e *messageError) Error() string { return e.message }
func (e *messageError) Unwrap() error { return e.kind }

// A KindError is the [ErrWrongKind] that [Identify] and [Expect] return.
type KindError struct {
	Found Kind // "" for a file that is no signature or delta
	Want  Kind // "" if any kind would do
}

func (e *KindError) Error() string {
	if e.Found == "" {
		return "is not a signature or a delta"
	}
	return fmt.Sprintf("is a %s, not a %s", e.Found, e.Want)
}

// Unwrap returns [ErrWrongKind].
func (e *KindError) Unwrap() error { return ErrWrongKind }

// A JoinedError is the [ErrWrongKind] of files that have been joined into one.
type JoinedError struct {
	Next   Kind  // of the second
	Offset int64 // at which that starts
}

func (e *JoinedError) Error() string {
	return fmt.Sprintf("holds another %s from byte %d on", e.Next, e.Offset)
}

// Unwrap returns [ErrWrongKind].
func (e *JoinedError) Unwrap() error { return ErrWrongKind }

// A TruncatedError is an [ErrTruncated] that knows where the input ends.
type TruncatedError struct {
	Length int64 // 0 for an empty file
}

func (e *TruncatedError) Error() string {
	return fmt.Sprintf("cut short after %d bytes", e.Length)
}

// Unwrap returns [ErrTruncated].
func (e *TruncatedError) Unwrap() error { return ErrTruncated }

// TruncatedAt returns a [*TruncatedError] for an input of the given length.
func TruncatedAt(length int64) error {
	return &TruncatedError{Length: length}
}
