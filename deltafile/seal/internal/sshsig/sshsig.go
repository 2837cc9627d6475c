// Package sshsig makes and verifies signatures in OpenSSH's SSHSIG format, as ssh-keygen -Y does.
package sshsig

import (
	"bytes"
	"crypto/rand"
	"crypto/rsa"
	"crypto/sha512"
	"encoding/pem"
	"errors"
	"fmt"

	"golang.org/x/crypto/ssh"
)

const (
	magic    = "SSHSIG"
	version  = 1
	hashName = "sha512"
)

// envelope follows the magic string in a signature.
type envelope struct {
	Version                   uint32
	Key                       []byte
	Namespace, Reserved, Hash string
	Signature                 []byte
}

// signedData returns the bytes that the key signs.
func signedData(namespace string, message []byte) []byte {
	digest := sha512.Sum512(message)
	fields := struct {
		Namespace, Reserved, Hash string
		Digest                    []byte
	}{Namespace: namespace, Hash: hashName, Digest: digest[:]}
	return append([]byte(magic), ssh.Marshal(fields)...)
}

// CheckKey returns an error unless a key is of a kind that is safe to rely on.
func CheckKey(key ssh.PublicKey) error {
	const fewestBits = 2048
	switch key.Type() {
	case ssh.KeyAlgoED25519, ssh.KeyAlgoSKED25519, ssh.KeyAlgoSKECDSA256, ssh.KeyAlgoECDSA256, ssh.KeyAlgoECDSA384, ssh.KeyAlgoECDSA521:
		return nil
	case ssh.KeyAlgoRSA:
		plain, err := ssh.ParsePublicKey(key.Marshal()) // an agent's key does not show its numbers
		if err != nil {
			return err
		}
		if bits := plain.(ssh.CryptoPublicKey).CryptoPublicKey().(*rsa.PublicKey).N.BitLen(); bits < fewestBits {
			return fmt.Errorf("an RSA key needs at least %d bits, and this one has %d", fewestBits, bits)
		}
		return nil
	}
	return fmt.Errorf("keys of type %s are not supported", key.Type())
}

// Sign returns the signature of a message, without armor.
func Sign(signer ssh.Signer, namespace string, message []byte) ([]byte, error) {
	signature, err := signWithoutSHA1(signer, signedData(namespace, message))
	if err != nil {
		return nil, err
	}
	e := envelope{Version: version, Key: signer.PublicKey().Marshal(), Namespace: namespace, Hash: hashName, Signature: ssh.Marshal(signature)}
	return append([]byte(magic), ssh.Marshal(e)...), nil
}

func signWithoutSHA1(signer ssh.Signer, data []byte) (*ssh.Signature, error) {
	if signer.PublicKey().Type() != ssh.KeyAlgoRSA {
		return signer.Sign(rand.Reader, data)
	}
	flexible, ok := signer.(ssh.AlgorithmSigner)
	if !ok {
		return nil, errors.New("this RSA key can only sign with SHA-1")
	}
	return flexible.SignWithAlgorithm(rand.Reader, data, ssh.KeyAlgoRSASHA512)
}

// A Signature has been parsed, and not yet verified.
type Signature struct {
	Key       ssh.PublicKey
	namespace string
	signature ssh.Signature
}

var errMalformed = errors.New("not a signature as rd writes them")

// Parse reads what [Sign] returns. It accepts no other spelling of the same signature.
func Parse(raw []byte) (*Signature, error) {
	var e envelope
	fields, hasMagic := bytes.CutPrefix(raw, []byte(magic))
	if !hasMagic || ssh.Unmarshal(fields, &e) != nil || e.Version != version || e.Reserved != "" || e.Hash != hashName {
		return nil, errMalformed
	}
	key, err := ssh.ParsePublicKey(e.Key)
	if err != nil || !bytes.Equal(key.Marshal(), e.Key) || CheckKey(key) != nil {
		return nil, errMalformed
	}
	s := &Signature{Key: key, namespace: e.Namespace}
	if ssh.Unmarshal(e.Signature, &s.signature) != nil {
		return nil, errMalformed
	}
	// Only a security key adds fields, which its signature covers.
	isSecurityKey := key.Type() == ssh.KeyAlgoSKED25519 || key.Type() == ssh.KeyAlgoSKECDSA256
	if s.signature.Format == ssh.KeyAlgoRSA || len(s.signature.Rest) > 0 && !isSecurityKey {
		return nil, errMalformed
	}
	return s, nil
}

// Matches reports whether the signature's own key has signed a message for a namespace.
func (s *Signature) Matches(namespace string, message []byte) bool {
	return s.namespace == namespace && s.Key.Verify(signedData(namespace, message), &s.signature) == nil
}

// Armor returns a signature as ssh-keygen reads it.
func Armor(raw []byte) string {
	return string(pem.EncodeToMemory(&pem.Block{Type: "SSH SIGNATURE", Bytes: raw}))
}
