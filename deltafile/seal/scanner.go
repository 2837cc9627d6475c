package seal

import (
	"io"

	"golang.org/x/crypto/ssh"

	"rd/deltafile/seal/internal/sshsig"
	"rd/format"
	"rd/format/carrier"
)

// A Scanner finds the seal of a delta while something else reads that. This suits a program
// that only describes a delta. To apply one, use [Prove].
type Scanner struct {
	delta    *carrier.Reader
	splitter splitter
	hash     bodyHash
}

// NewScanner returns a reader of a delta that has been opened, and not yet read.
func NewScanner(delta *carrier.Reader) *Scanner {
	s := &Scanner{delta: delta}
	s.splitter.body = &s.hash
	return s
}

func (s *Scanner) Read(p []byte) (int, error) { return io.TeeReader(s.delta, &s.splitter).Read(p) }

// Tail lets package deltafile look ahead, as it could without the scanner.
func (s *Scanner) Tail(n int) []byte { return s.delta.Tail(n) }

// Judge is for a delta that has been read to its end, and found free of damage. It returns the seal, or
// nil if none can be read, and an [ErrUnproven] unless that is trusted. Trust may be nil.
func (s *Scanner) Judge(trust *Trust) (*Seal, error) {
	if s.delta.Format == format.Rdiff {
		return nil, ErrRdiff
	}
	end, isSound := s.splitter.parseEnd()
	if end.signature == nil {
		return nil, ErrUnsealed
	}
	signature, err := sshsig.Parse(end.signature)
	if err != nil {
		return nil, ErrAltered
	}
	message := messageOf(s.hash.finish(), end.summary)
	found := &Seal{
		Fingerprint: ssh.FingerprintSHA256(signature.Key),
		KeyType:     signature.Key.Type(),
		Message:     string(message),
		Signature:   sshsig.Armor(end.signature),
	}
	if !isSound || !signature.Matches(Namespace, message) {
		return found, ErrAltered
	}
	if found.TrustedAs, found.IsTrusted = trust.find(signature.Key); !found.IsTrusted {
		return found, &UntrustedError{Fingerprint: found.Fingerprint}
	}
	return found, nil
}
