package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"syscall"

	"golang.org/x/term"
)

var errNoTerminal = errors.New("there is no terminal")

// askSecret reads a line from the terminal itself, without showing it. The standard streams may carry the data.
func askSecret(ctx context.Context, prompt string) ([]byte, error) {
	keyboardName, screenName := "/dev/tty", "/dev/tty"
	if runtime.GOOS == "windows" {
		keyboardName, screenName = "CONIN$", "CONOUT$"
	}
	keyboard, err := os.OpenFile(keyboardName, os.O_RDWR, 0)
	if err != nil {
		return nil, errNoTerminal
	}
	defer keyboard.Close()
	screen, err := os.OpenFile(screenName, os.O_WRONLY, 0)
	if err != nil {
		return nil, errNoTerminal
	}
	defer screen.Close()
	descriptor := int(keyboard.Fd())
	// In raw mode no key sends a signal, so Ctrl-Z cannot hand the terminal to a shell that turns its echo on.
	state, err := term.MakeRaw(descriptor)
	if err != nil {
		return nil, errNoTerminal
	}
	restore := func() { term.Restore(descriptor, state) }
	defer restore()
	defer context.AfterFunc(ctx, restore)() // a signal ends rd while it waits

	secret, err := term.NewTerminal(struct {
		io.Reader
		io.Writer
	}{keyboard, screen}, "").ReadPassword(prompt)
	if err == io.EOF { // Ctrl-C or Ctrl-D
		fmt.Fprint(screen, "\r\n")
		return nil, interruption{syscall.SIGINT}
	}
	return []byte(secret), err
}
