// Package seal proves who made a delta. A seal is a signature by an SSH key, in OpenSSH's SSHSIG
// format, that lies inside the delta and covers all of it.
//
// For files, set Seal in the options of package create, and Trust in those of package update.
// For streams, write a delta through a [Writer], and read it through the [Proof] that [Prove] returns.
package seal

import (
	"errors"
	"fmt"

	"rd/format"
	"rd/format/sums"
)

// Namespace keeps a signature that was made for another purpose from passing for a seal.
const Namespace = "rd-delta"

// ErrUnproven is the kind of every failure to prove who made a delta that is not damaged.
var ErrUnproven = errors.New("not proven")

// The reasons why a delta is not proven. The last is an [UntrustedError].
var (
	ErrUnsealed = format.Errorf(ErrUnproven, "not sealed")
	ErrRdiff    = format.Errorf(ErrUnproven, "in rdiff's format, which has no seal")
	ErrAltered  = format.Errorf(ErrUnproven, "altered since it was sealed")
	// ErrSwapped is the [ErrAltered] of a delta that has changed since it was proved.
	ErrSwapped = format.Errorf(ErrAltered, "changed since its seal was checked")
)

// An UntrustedError is the [ErrUnproven] of a delta that was sealed by a key which is not trusted.
type UntrustedError struct{ Fingerprint string }

func (e *UntrustedError) Error() string { return "sealed by the untrusted key " + e.Fingerprint }
func (e *UntrustedError) Unwrap() error { return ErrUnproven }

// A Seal is what a delta says of its maker. Anyone can put one there, so it means nothing unless it IsTrusted.
type Seal struct {
	// Fingerprint and KeyType are the key's, as ssh-keygen -l shows them.
	Fingerprint, KeyType string
	// IsTrusted says that the seal matches the delta, and that its key is trusted.
	IsTrusted bool
	// TrustedAs is the principal or the comment that a trusted key is listed with.
	TrustedAs string
	// Message and Signature are what ssh-keygen -Y verify needs. The message is worked out from the delta.
	Message, Signature string
}

// messageOf returns what is signed for a delta: the digest of all before the seal, and the summary after it.
func messageOf(body sums.Digest, summary []byte) []byte {
	return fmt.Appendf(nil, "blake3 %s\nsummary %x\n", body, summary)
}
