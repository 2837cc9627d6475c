package main

import (
	"bufio"
	"fmt"
	"os"
	"strings"
	"sync"

	"golang.org/x/term"

	"rd/format"
)

// A console is the standard streams. It keeps lines, prompts and the progress bar
// out of each other's way, and is safe for concurrent use.
type console struct {
	stdin, stdout, stderr *os.File
	answers               *bufio.Reader

	mu     sync.Mutex // guards stderr and what follows
	bar    *progressBar
	asking bool
	held   []string
}

func isTerminal(f *os.File) bool { return term.IsTerminal(int(f.Fd())) }

// print writes text to standard output.
func (c *console) print(text string) error {
	_, err := c.stdout.WriteString(text)
	return format.Cannot("write", "standard output", err)
}

// say prints a line on standard error.
func (c *console) say(line string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.eraseProgress()
	fmt.Fprintln(c.stderr, printable(line))
}

// hold keeps a line back until takeHeld.
func (c *console) hold(line string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.held = append(c.held, line)
}

// takeHeld never returns nil, which JSON would print as null.
func (c *console) takeHeld() []string {
	c.mu.Lock()
	defer c.mu.Unlock()
	held := append([]string{}, c.held...)
	c.held = nil
	return held
}

func (c *console) canAsk() bool { return isTerminal(c.stdin) && isTerminal(c.stderr) }

// ask prints a line and a question, and waits for the answer.
func (c *console) ask(line, question string) (answer string, ok bool) {
	c.setAsking(true)
	defer c.setAsking(false)
	c.say(line)
	fmt.Fprint(c.stderr, question)
	if c.answers == nil {
		c.answers = bufio.NewReader(c.stdin)
	}
	answer, err := c.answers.ReadString('\n')
	return strings.TrimSpace(answer), err == nil
}

func (c *console) setAsking(asking bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.asking = asking
}
