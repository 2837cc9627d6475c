// Command rd updates a file or folder on a machine that cannot reach the new
// version, by sending only what changed:
//
//	rd signature old sig     # on the receiver, which has the old version
//	rd delta sig new delta   # on the sender, which has the new one
//	rd patch old delta new   # back on the receiver
//
// It holds flags, messages and progress. The work is done by the packages
// deltafile/create and deltafile/update. docs/commands.md is the reference.
package main

import (
	"context"
	"os"
	"os/signal"
	"runtime"
	"syscall"
	"time"

	"rd/deltafile/update"
)

func main() {
	defer runtime.KeepAlive(prepareHeap())
	allowGarbage(usualGarbage)
	signals := watchSignals()
	ctx, cancel := context.WithCancelCause(context.Background())
	c := newCommand(os.Args[0], os.Stdin, os.Stdout, os.Stderr)
	exitCodes := make(chan int, 1)
	go func() { exitCodes <- c.run(ctx, os.Args[1:]) }()

	select {
	case code := <-exitCodes:
		os.Exit(code)
	case s := <-signals:
		stop := interruption{s.(syscall.Signal)}
		cancel(stop)
		stop.windUp(c, exitCodes)
	}
}

func watchSignals() <-chan os.Signal {
	// A closed pipe must be an error like any other, so that rd cleans up.
	signal.Ignore(syscall.SIGPIPE)
	signals := make(chan os.Signal, 1)
	signal.Notify(signals, os.Interrupt, syscall.SIGTERM)
	if !signal.Ignored(syscall.SIGHUP) { // nohup stays in force
		signal.Notify(signals, syscall.SIGHUP)
	}
	return signals
}

// An interruption is the reason for stopping on a signal.
type interruption struct{ signal syscall.Signal }

func (i interruption) Error() string { return "stopped by a signal (" + i.signal.String() + ")" }

// windUp gives a cancelled command a moment to clean up, and ends the process.
func (i interruption) windUp(c *command, exitCodes <-chan int) {
	const moment = 500 * time.Millisecond
	if !i.await(exitCodes, moment) { // it is stuck on a pipe or a prompt, or else is committing, which this waits for
		c.files.Discard()
		failure := i.asFailureOf(c)
		if !i.await(exitCodes, moment/2) {
			c.fail(failure)
		}
	}
	// Only if rd dies of the signal does a shell stop its script too.
	signal.Reset(i.signal)
	if self, err := os.FindProcess(os.Getpid()); err == nil && self.Signal(i.signal) == nil {
		time.Sleep(100 * time.Millisecond)
	}
	os.Exit(exitCode(i))
}

// asFailureOf returns the error of a command that cannot be waited for. The disk tells whether it leaves an update unfinished.
func (i interruption) asFailureOf(c *command) error {
	if !c.isChanging {
		return i
	}
	status, _ := update.NewStatus(context.Background(), c.names[0], nil, &update.Options{Journal: c.journal})
	if status != nil && status.Unfinished != nil {
		return &update.InterruptedError{Err: i}
	}
	return i
}

// await reports whether the command ends in time. If it was too late to stop it, the process ends with its code.
func (i interruption) await(exitCodes <-chan int, patience time.Duration) bool {
	select {
	case code := <-exitCodes:
		if code != exitCode(i) {
			os.Exit(code)
		}
		return true
	case <-time.After(patience):
		return false
	}
}
