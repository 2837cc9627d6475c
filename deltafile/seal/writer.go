package seal

import (
	"errors"
	"io"

	"golang.org/x/crypto/ssh"

	"rd/deltafile/seal/internal/sshsig"
)

// A Writer seals the delta that is written to it. It holds back only the last frame, so it can write to a pipe.
type Writer struct {
	dst      io.Writer
	key      ssh.Signer
	splitter splitter
	hash     bodyHash
}

// NewWriter returns a writer to dst, which must be closed. It fails if the key is too weak, or of a kind that a receiver cannot check.
func NewWriter(dst io.Writer, key ssh.Signer) (*Writer, error) {
	if err := sshsig.CheckKey(key.PublicKey()); err != nil {
		return nil, badKey(err)
	}
	w := &Writer{dst: dst, key: key}
	w.splitter.body = io.MultiWriter(dst, &w.hash)
	return w, nil
}

func (w *Writer) Write(p []byte) (int, error) { return w.splitter.Write(p) }

// Close signs the delta, and writes its end. It does not close dst.
func (w *Writer) Close() (err error) {
	end, isSound := w.splitter.parseEnd()
	if !isSound || end.signature != nil {
		return errors.New("only a whole, unsealed delta in rd's format can be sealed")
	}
	message := messageOf(w.hash.finish(), end.summary)
	if end.signature, err = sshsig.Sign(w.key, Namespace, message); err != nil {
		return &SigningError{Err: err}
	}
	// A faulty agent or token would otherwise show only at the receiver.
	if made, err := sshsig.Parse(end.signature); err != nil || !made.Matches(Namespace, message) {
		return &SigningError{Err: errors.New("its signature is not valid")}
	}
	return end.writeTo(w.dst)
}

// A SigningError says that a key, or the agent that holds it, has not signed.
type SigningError struct{ Err error }

func (e *SigningError) Error() string { return "the key did not sign: " + e.Err.Error() }
func (e *SigningError) Unwrap() error { return e.Err }
