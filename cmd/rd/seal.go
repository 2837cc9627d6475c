package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"golang.org/x/crypto/ssh"

	"rd/deltafile/seal"
	"rd/format"
)

const trustVariable = "RD_TRUST"

// loadTrust reads the keys of --trust and of the environment. It leaves c.trust nil if neither names any.
func (c *command) loadTrust() error {
	names := c.trustFiles
	if name, isSet := os.LookupEnv(trustVariable); isSet && name == "" {
		return usagef("%s is set, and empty: name a file of trusted keys there, or unset it", trustVariable)
	} else if isSet {
		names = append(names, name)
	}
	if len(names) > 0 {
		c.trust = &seal.Trust{}
	}
	for _, name := range names {
		list, err := c.readKeyFile(name)
		if err == nil {
			err = c.trust.Add(list)
		}
		if err != nil {
			return format.Cannot("take trusted keys from", name, err)
		}
	}
	return nil
}

// loadKey returns the key of --seal, or nil. It refuses a secret one that would be sent as part of the new version.
func (c *command) loadKey(ctx context.Context, newVersion string) (ssh.Signer, error) {
	if c.sealKey == "" {
		return nil, nil
	}
	content, err := c.readKeyFile(c.sealKey)
	if err != nil {
		return nil, err
	}
	if bytes.Contains(content, []byte("PRIVATE KEY")) && liesIn(c.sealKey, newVersion) {
		return nil, usagef("the secret key %s lies in %s, which is to be sent: move it out of there", c.sealKey, newVersion)
	}
	prompt := "Passphrase for " + printable(c.sealKey) + ": "
	key, err := seal.ParseKey(content, func() ([]byte, error) {
		defer func() { prompt = "That is wrong. Try again: " }()
		passphrase, err := askSecret(ctx, prompt)
		if errors.Is(err, errNoTerminal) {
			return nil, seal.ErrNeedsPassphrase
		}
		return passphrase, err
	})
	return key, format.Cannot("seal with", c.sealKey, err)
}

// liesIn reports whether a file is another, or lies below it.
func liesIn(file, top string) bool {
	topInfo, err := os.Stat(top)
	if err != nil {
		return false
	}
	if file, err = filepath.Abs(file); err == nil {
		file, err = filepath.EvalSymlinks(file)
	}
	if err != nil { // as for a pipe
		return false
	}
	for ; ; file = filepath.Dir(file) {
		if info, err := os.Stat(file); err == nil && os.SameFile(info, topInfo) {
			return true
		}
		if file == filepath.Dir(file) {
			return false
		}
	}
}

// readKeyFile makes the file an input, so that no output replaces it.
func (c *command) readKeyFile(name string) ([]byte, error) {
	const largest = 8 << 20
	file, err := c.files.Open(quoteDash(name))
	if err != nil {
		return nil, err
	}
	defer file.Close()
	content, err := format.ReadUpTo(file, nil, largest+1)
	if err != nil {
		return nil, err
	}
	return content, format.Blame(name, format.CheckLimit("its size", len(content), largest))
}

// quoteDash keeps a key file from being standard input, which may have the delta.
func quoteDash(name string) string {
	if name == "-" {
		return "./-"
	}
	return name
}

// A sealInfo describes a seal. The JSON keys are promised; see docs/json.md.
type sealInfo struct {
	Fingerprint string `json:"fingerprint"`
	KeyType     string `json:"key_type"`
	IsTrusted   bool   `json:"trusted"`
	TrustedAs   string `json:"trusted_as,omitzero"`
	Message     string `json:"message,omitzero"`
	Signature   string `json:"signature,omitzero"`

	verdict string
}

// describeSeal returns nil for no seal. Judgement is what checking it has given, if that is known.
func (c *command) describeSeal(found *seal.Seal, judgement error) *sealInfo {
	if found == nil {
		return nil
	}
	info := &sealInfo{Fingerprint: found.Fingerprint, KeyType: found.KeyType, IsTrusted: found.IsTrusted, TrustedAs: found.TrustedAs}
	switch {
	case errors.Is(judgement, seal.ErrAltered):
		info.verdict = "DOES NOT MATCH the delta"
	case c.trust == nil:
		info.verdict = "not checked without --trust"
	case !found.IsTrusted:
		info.verdict = "NOT TRUSTED"
	case found.TrustedAs == "":
		info.verdict = "trusted"
	default:
		info.verdict = fmt.Sprintf("trusted as %q", found.TrustedAs)
	}
	return info
}

func (s *sealInfo) String() string { return s.Fingerprint + ", " + s.verdict }

// describeSealFault returns "" unless the cause is that a delta is not proven.
func describeSealFault(file string, cause error) string {
	if untrusted, ok := cause.(*seal.UntrustedError); ok {
		return fmt.Sprintf("%s is sealed by a key that is not trusted: %s", file, untrusted.Fingerprint)
	}
	if sentence, ok := sealFaults.lookUp(cause); ok {
		return fmt.Sprintf(sentence, file)
	}
	return ""
}

var sealFaults = phrases{
	{seal.ErrUnsealed, "%s is not sealed, and only sealed deltas are trusted here"},
	{seal.ErrRdiff, "%s is in rdiff's format, which cannot be sealed, and only sealed deltas are trusted here"},
	{seal.ErrAltered, "%s does not match its seal: it was altered, and its checksums were made to fit"},
	{seal.ErrSwapped, "%s has changed since its seal was checked"},
}

// adviseOnSeal returns "" unless a failure is about a seal or a key.
func (c *command) adviseOnSeal(err error) string {
	_, isUntrusted := errors.AsType[*seal.UntrustedError](err)
	_, isUnsigned := errors.AsType[*seal.SigningError](err)
	switch {
	case isUntrusted:
		return "Ask the sender, by another way than the delta came, whether that is their key. Only then add it to the trusted keys."
	case errors.Is(err, seal.ErrSwapped):
		return "Copy it to a disk that you trust, and run the command again."
	case errors.Is(err, seal.ErrAltered):
		return "Do not apply it. Get a new copy from the sender."
	case errors.Is(err, seal.ErrUnproven):
		return "Ask the sender for a delta that is made with --seal."
	case errors.Is(err, seal.ErrNotInAgent):
		return "Add the secret key with ssh-add, or name that key instead."
	case errors.Is(err, seal.ErrNeedsPassphrase):
		return "Run rd at a terminal, or add the key to ssh-agent with ssh-add and name its public key."
	case isUnsigned:
		return "Check that ssh-agent is unlocked and has the key, and touch a security key when it blinks."
	case errors.Is(err, seal.ErrWrongPassphrase):
		return "Run the command again."
	case errors.Is(err, seal.ErrBadKey) && c.verb == "delta":
		return "To make a key: ssh-keygen -t ed25519 -f release_key"
	case errors.Is(err, seal.ErrBadKey):
		return "List each trusted key on a line of its own, as its .pub file has it."
	}
	return ""
}
