package seal_test

import (
	"errors"
	"strings"
	"testing"

	"golang.org/x/crypto/ssh"
	"golang.org/x/text/encoding/unicode"

	"rd/deltafile/seal"
)

func publicText(key ssh.Signer) string {
	return strings.TrimSpace(string(ssh.MarshalAuthorizedKey(key.PublicKey())))
}

// withKeys puts the release's key for KEY, and another for OTHER.
var withKeys = strings.NewReplacer("KEY", publicText(release), "OTHER", publicText(stranger)).Replace

func TestListsThatTrustTheKey(t *testing.T) {
	delta := sealed(t, deltaTo(t, nil), release, 99)
	for list, name := range map[string]string{
		"KEY":                               "",
		"KEY office laptop\n":               "office laptop",
		"\ufeffKEY a\r\n":                   "a",
		"# keys\n\n OTHER\n\tKEY\n":         "",
		"OTHER\rKEY b\r":                    "b",
		"OTHER\n\ufeffKEY\n":                "",
		"KEY it's \"odd":                    "it's \"odd",
		"release@example.com KEY c":         "release@example.com",
		"no-reply@example.com KEY":          "no-reply@example.com",
		`"Release team" KEY`:                "Release team",
		`a,b namespaces="rd-delta" KEY`:     "a,b",
		`* Namespaces="git,rd-*" KEY`:       "*",
		"a namespaces=\"git\" OTHER\nb KEY": "b",
		must(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(withKeys("KEY wide\r\n"))): "wide",
	} {
		trust := &seal.Trust{}
		if err := trust.Add([]byte(withKeys(list))); err != nil {
			t.Errorf("%q: %v", list, err)
		} else if proof, err := prove(t, delta, trust); err != nil || proof.TrustedAs != name {
			t.Errorf("%q: %+v, %v", list, proof, err)
		}
	}
}

func TestListsThatLeaveTheKeyOut(t *testing.T) {
	delta := sealed(t, deltaTo(t, nil), release, 99)
	for _, list := range []string{"OTHER\n# KEY", "OTHER\na namespaces=\"git\" KEY", "OTHER\na namespaces=\"*,!rd-delta\" KEY", "OTHER\na namespaces=\"rd\" KEY"} {
		trust := &seal.Trust{}
		if err := trust.Add([]byte(withKeys(list))); err != nil {
			t.Errorf("%q: %v", list, err)
		}
		if _, err := prove(t, delta, trust); !errors.Is(err, seal.ErrUnproven) {
			t.Errorf("%q: %v", list, err)
		}
	}
}

func TestListsThatAreRefused(t *testing.T) {
	delta := sealed(t, deltaTo(t, nil), release, 99)
	for list, reason := range map[string]string{
		"":                                    "no key",
		"# KEY\n":                             "no key",
		`a namespaces="git" KEY`:              "no key",
		"KEY\nssh-ed25519 AAAA\n":             "line 2",
		"KEY OTHER":                           "two keys",
		"a b c KEY":                           "not a public key",
		"a b KEY":                             "restriction b",
		"restrict KEY":                        "restriction restrict",
		"NO-PTY KEY":                          "restriction NO-PTY",
		`from="10.0.0.1" KEY`:                 "restriction from",
		`command="a b, c" KEY`:                "restriction command",
		"cert-authority KEY":                  "restriction cert-authority",
		"a cert-authority KEY":                "restriction cert-authority",
		`a valid-before="20200101" KEY`:       "restriction valid-before",
		`a namespaces="*",valid-after=1 KEY`:  "restriction valid-after",
		`from="x" namespaces="*" KEY`:         "restriction from",
		"@revoked * KEY":                      "restriction @revoked",
		"@revoked KEY":                        "restriction @revoked",
		"; KEY":                               "disable",
		"// KEY":                              "disable",
		"REM KEY":                             "disable",
		"!a KEY":                              "restriction !a",
		"-----BEGIN OPENSSH PRIVATE KEY-----": "secret key",
	} {
		trust := &seal.Trust{}
		if !strings.Contains(list, "PRIVATE") {
			list = withKeys(list)
		}
		if err := trust.Add([]byte(list)); !errors.Is(err, seal.ErrBadKey) || !strings.Contains(err.Error(), reason) {
			t.Errorf("%q: got %v, want %q", list, err, reason)
		}
		if _, err := prove(t, delta, trust); err == nil {
			t.Errorf("%q: the key is trusted all the same", list)
		}
	}
}

func FuzzTrust(f *testing.F) {
	delta := sealed(f, deltaTo(f, nil), release, 99)
	f.Add(`a namespaces="rd-*,!b" `, " comment\r\n#")
	f.Add(`command="\" `, `"`)
	f.Fuzz(func(t *testing.T, before, after string) {
		trust := &seal.Trust{}
		err := trust.Add([]byte(before + publicText(stranger) + after))
		if err != nil && !errors.Is(err, seal.ErrBadKey) {
			t.Error(err)
		}
		if _, err := prove(t, delta, trust); err == nil {
			t.Error("a key is trusted that is not listed")
		}
	})
}
