package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"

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
	state, err := term.GetState(descriptor)
	if err != nil {
		return nil, errNoTerminal
	}
	// A signal ends rd while it waits, which must not leave the terminal without its echo.
	defer context.AfterFunc(ctx, func() { term.Restore(descriptor, state) })()

	fmt.Fprint(screen, prompt)
	defer fmt.Fprintln(screen)
	return term.ReadPassword(descriptor)
}
