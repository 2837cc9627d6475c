package seal

import (
	"crypto/x509"
	"errors"
	"strings"

	"golang.org/x/crypto/ssh"

	"rd/deltafile/internal/text"
	"rd/deltafile/seal/internal/keylist"
	"rd/deltafile/seal/internal/sshsig"
	"rd/format"
)

// The reasons why a sound key cannot sign. Each is an [ErrBadKey].
var (
	ErrNotInAgent      = format.Errorf(ErrBadKey, "it is a public key, and no ssh-agent has its secret")
	ErrNeedsPassphrase = format.Errorf(ErrBadKey, "it needs a passphrase")
	ErrWrongPassphrase = format.Errorf(ErrBadKey, "the passphrase is wrong")
)

// ParseKey returns the signer for the content of an SSH key file. That is a secret key, or a public
// one whose secret is in the ssh-agent at SSH_AUTH_SOCK.
//
// If a secret key has a passphrase and is not in the agent, askPassphrase is called up to three times. It may be nil.
func ParseKey(content []byte, askPassphrase func() ([]byte, error)) (ssh.Signer, error) {
	decoded, err := text.Decode(content)
	if err != nil {
		return nil, badKey(errors.New("it is not an SSH key"))
	}
	var signer ssh.Signer
	if strings.Contains(decoded, "-----BEGIN") {
		signer, err = parseSecret([]byte(strings.TrimSpace(decoded)), askPassphrase)
	} else {
		signer, err = parsePublic(decoded)
	}
	if err != nil {
		return nil, err
	}
	if err := sshsig.CheckKey(signer.PublicKey()); err != nil {
		return nil, badKey(err)
	}
	return signer, nil
}

func parsePublic(content string) (ssh.Signer, error) {
	entries, err := keylist.Parse(content, Namespace)
	if err != nil {
		return nil, badKey(err)
	}
	if len(entries) != 1 {
		return nil, badKey(errors.New("it must have exactly one SSH key"))
	}
	return findInAgent(entries[0].Key)
}

func parseSecret(content []byte, askPassphrase func() ([]byte, error)) (ssh.Signer, error) {
	const tries = 3
	signer, err := ssh.ParsePrivateKey(content)
	locked, isLocked := errors.AsType[*ssh.PassphraseMissingError](err)
	if !isLocked {
		return signer, unreadable(err)
	}
	if locked.PublicKey != nil {
		if signer, err := findInAgent(locked.PublicKey); err == nil {
			return signer, nil
		}
	}
	if askPassphrase == nil {
		return nil, ErrNeedsPassphrase
	}
	for range tries {
		passphrase, err := askPassphrase()
		if err != nil {
			return nil, err
		}
		signer, err := ssh.ParsePrivateKeyWithPassphrase(content, passphrase)
		clear(passphrase)
		if len(passphrase) > 0 && !errors.Is(err, x509.IncorrectPasswordError) {
			return signer, unreadable(err)
		}
	}
	return nil, ErrWrongPassphrase
}

func unreadable(cause error) error {
	if cause == nil {
		return nil
	}
	return format.Errorf(ErrBadKey, "rd cannot read this secret key (%v); if ssh-add can, name its public key instead", cause)
}
