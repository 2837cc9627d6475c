//go:build unix

package seal_test

import (
	"crypto/rand"
	"crypto/rsa"
	"encoding/pem"
	"errors"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/crypto/ssh"
	"golang.org/x/crypto/ssh/agent"

	"rd/deltafile/seal"
	"rd/testdata/disktest"
)

// serveAgent makes a new, empty agent the one at SSH_AUTH_SOCK.
func serveAgent(t *testing.T) agent.Agent {
	folder := must(os.MkdirTemp("", "agent")) // a socket's path must be short
	t.Cleanup(func() { os.RemoveAll(folder) })
	listener := must(net.Listen("unix", filepath.Join(folder, "socket")))
	t.Cleanup(func() { listener.Close() })
	t.Setenv("SSH_AUTH_SOCK", listener.Addr().String())
	keys := agent.NewKeyring()
	go func() {
		for connection, err := listener.Accept(); err == nil; connection, err = listener.Accept() {
			agent.ServeAgent(keys, connection)
			connection.Close()
		}
	}()
	return keys
}

func checkSeals(t *testing.T, key ssh.Signer, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	if _, err := prove(t, sealed(t, deltaTo(t, nil), key, 99), trusting(t, key)); err != nil {
		t.Error(err)
	}
}

func TestSshKeygenVerifiesASeal(t *testing.T) {
	disktest.Need(t, "ssh-keygen")
	for _, kind := range []string{"ed25519", "ecdsa", "rsa"} {
		t.Run(kind, func(t *testing.T) {
			t.Chdir(t.TempDir())
			must(exec.Command("ssh-keygen", "-q", "-t", kind, "-N", "", "-f", "key").Output())
			key := must(seal.ParseKey(disktest.ReadFile(t, "key"), nil))
			disktest.WriteFile(t, "allowed", append([]byte(`release namespaces="rd-delta" `), disktest.ReadFile(t, "key.pub")...))
			trust := &seal.Trust{}
			if err := trust.Add(disktest.ReadFile(t, "allowed")); err != nil {
				t.Fatal(err)
			}
			proof := must(prove(t, sealed(t, deltaTo(t, []byte("new")), key, 99), trust))
			disktest.WriteFile(t, "signature", []byte(proof.Signature))
			for message, isGood := range map[string]bool{proof.Message: true, proof.Message + "x": false} {
				verify := exec.Command("ssh-keygen", "-Y", "verify", "-f", "allowed", "-I", "release", "-n", seal.Namespace, "-s", "signature")
				verify.Stdin = strings.NewReader(message)
				if out, err := verify.CombinedOutput(); (err == nil) != isGood || isGood && !strings.Contains(string(out), proof.Fingerprint) {
					t.Errorf("%v: %s", err, out)
				}
			}
		})
	}
}

func TestSignatureForAnotherPurposeIsNoSeal(t *testing.T) {
	disktest.Need(t, "ssh-keygen")
	t.Chdir(t.TempDir())
	if err := os.WriteFile("key", pem.EncodeToMemory(must(ssh.MarshalPrivateKey(secretOf(1), ""))), 0o600); err != nil {
		t.Fatal(err)
	}
	delta := sealed(t, deltaTo(t, nil), release, 99)
	message := must(prove(t, delta, trusting(t, release))).Message
	for namespace, want := range map[string]error{seal.Namespace: nil, "git": seal.ErrAltered} {
		sign := exec.Command("ssh-keygen", "-Y", "sign", "-f", "key", "-n", namespace)
		sign.Stdin = strings.NewReader(message)
		signature, _ := pem.Decode(must(sign.Output()))
		frames := framesOf(delta)
		frames[len(frames)-2].payload = signature.Bytes
		if _, err := prove(t, joined(frames), trusting(t, release)); err != want {
			t.Errorf("%s: %v", namespace, err)
		}
	}
}

func TestPassphrase(t *testing.T) {
	keys := serveAgent(t)
	locked := pem.EncodeToMemory(must(ssh.MarshalPrivateKeyWithPassphrase(secretOf(1), "", []byte("right"))))
	answering := func(answers ...string) func() ([]byte, error) {
		return func() ([]byte, error) {
			answer := answers[0]
			answers = answers[1:]
			return []byte(answer), nil
		}
	}
	key, err := seal.ParseKey(locked, answering("wrong", "", "right"))
	checkSeals(t, key, err)
	if _, err := seal.ParseKey(locked, answering("a", "", "")); err != seal.ErrWrongPassphrase {
		t.Error(err)
	}
	if _, err := seal.ParseKey(locked, nil); err != seal.ErrNeedsPassphrase {
		t.Error(err)
	}
	keys.Add(agent.AddedKey{PrivateKey: secretOf(1)})
	key, err = seal.ParseKey(locked, nil)
	checkSeals(t, key, err)
}

func TestAgent(t *testing.T) {
	keys := serveAgent(t)
	keys.Add(agent.AddedKey{PrivateKey: secretOf(2)})
	if _, err := seal.ParseKey([]byte(publicText(release)), nil); err != seal.ErrNotInAgent {
		t.Error(err)
	}
	secret := must(rsa.GenerateKey(rand.Reader, 2048))
	keys.Add(agent.AddedKey{PrivateKey: secret})
	for _, listed := range []ssh.Signer{must(ssh.NewSignerFromKey(secret)), stranger} {
		key, err := seal.ParseKey([]byte(publicText(listed)+" comment\r\n"), nil)
		checkSeals(t, key, err)
	}

	w := must(seal.NewWriter(io.Discard, must(seal.ParseKey([]byte(publicText(stranger)), nil))))
	w.Write(deltaTo(t, nil))
	keys.RemoveAll()
	if _, ok := errors.AsType[*seal.SigningError](w.Close()); !ok {
		t.Error("an agent without the key has signed")
	}
}

func TestWeakKeyIsRefusedAtBothEnds(t *testing.T) {
	weak := must(ssh.NewSignerFromKey(must(rsa.GenerateKey(rand.Reader, 1024))))
	if _, err := seal.NewWriter(io.Discard, weak); !errors.Is(err, seal.ErrBadKey) {
		t.Errorf("sealing: %v", err)
	}
	if err := new(seal.Trust).Add([]byte(publicText(weak))); !errors.Is(err, seal.ErrBadKey) {
		t.Errorf("trusting: %v", err)
	}
}
