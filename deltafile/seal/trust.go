package seal

import (
	"bytes"
	"errors"

	"golang.org/x/crypto/ssh"

	"rd/deltafile/internal/text"
	"rd/deltafile/seal/internal/keylist"
	"rd/format"
)

// ErrBadKey is the [format.ErrLimit] of a key, or a list of keys, that cannot be used.
var ErrBadKey = format.Errorf(format.ErrLimit, "unusable key")

func badKey(reason error) error { return format.Errorf(ErrBadKey, "%v", reason) }

// Trust is the keys whose seals are accepted. The zero value accepts none.
type Trust struct{ entries []keylist.Entry }

// Add trusts the keys in the content of a .pub, authorized_keys or allowed_signers file. It adds none, and
// fails, if there is no key for [Namespace] or if a line has a restriction other than namespaces.
func (t *Trust) Add(list []byte) error {
	decoded, err := text.Decode(list)
	if err != nil {
		return badKey(errors.New("it is not a list of public keys"))
	}
	entries, err := keylist.Parse(decoded, Namespace)
	if err != nil {
		return badKey(err)
	}
	if len(entries) == 0 {
		return badKey(errors.New("it has no key that may be used for the namespace " + Namespace))
	}
	t.entries = append(t.entries, entries...)
	return nil
}

func (t *Trust) find(key ssh.PublicKey) (name string, isTrusted bool) {
	if t == nil {
		return "", false
	}
	for _, entry := range t.entries {
		if bytes.Equal(entry.Key.Marshal(), key.Marshal()) {
			return entry.Name, true
		}
	}
	return "", false
}
