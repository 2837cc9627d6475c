package seal

import (
	"bytes"
	"cmp"
	"io"
	"net"
	"os"
	"runtime"

	"golang.org/x/crypto/ssh"
	"golang.org/x/crypto/ssh/agent"
)

// An agentKey signs through ssh-agent. It connects for each request, so there is nothing to close.
type agentKey struct{ public ssh.PublicKey }

func findInAgent(public ssh.PublicKey) (ssh.Signer, error) {
	connection, err := dialAgent()
	if err != nil {
		return nil, ErrNotInAgent
	}
	defer connection.Close()
	keys, _ := agent.NewClient(connection).List() // an agent that fails has no key
	for _, key := range keys {
		if bytes.Equal(key.Marshal(), public.Marshal()) {
			return agentKey{public}, nil
		}
	}
	return nil, ErrNotInAgent
}

func dialAgent() (io.ReadWriteCloser, error) {
	address := os.Getenv("SSH_AUTH_SOCK")
	if runtime.GOOS == "windows" {
		return os.OpenFile(cmp.Or(address, `\\.\pipe\openssh-ssh-agent`), os.O_RDWR, 0)
	}
	return net.Dial("unix", address)
}

func (k agentKey) PublicKey() ssh.PublicKey { return k.public }

func (k agentKey) Sign(random io.Reader, data []byte) (*ssh.Signature, error) {
	return k.SignWithAlgorithm(random, data, "")
}

func (k agentKey) SignWithAlgorithm(_ io.Reader, data []byte, algorithm string) (*ssh.Signature, error) {
	connection, err := dialAgent()
	if err != nil {
		return nil, err
	}
	defer connection.Close()
	var flags agent.SignatureFlags
	if algorithm == ssh.KeyAlgoRSASHA512 {
		flags = agent.SignatureFlagRsaSha512
	}
	return agent.NewClient(connection).SignWithFlags(k.public, data, flags)
}
