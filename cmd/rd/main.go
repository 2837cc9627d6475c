// Command rd updates a file or folder on a machine that cannot reach the new
// version, by carrying only what changed:
//
//	rd signature old sig     # on the machine that has the old version
//	rd delta sig new delta   # on the machine that has the new one
//	rd patch old delta new   # back on the first
//
// docs/commands.md is the reference.
package main

import (
	"context"
	"os"
	"os/signal"
	"runtime"
	"syscall"
	"time"
)

func main() {
	defer runtime.KeepAlive(prepareHeap())
	// A closed pipe must be an error like any other, so that rd cleans up.
	signal.Ignore(syscall.SIGPIPE)
	signals := make(chan os.Signal, 1)
	for _, s := range []os.Signal{os.Interrupt, syscall.SIGTERM, syscall.SIGHUP} {
		if s != syscall.SIGHUP || !signal.Ignored(s) { // nohup stays in force
			signal.Notify(signals, s)
		}
	}
	ctx, cancel := context.WithCancelCause(context.Background())
	job := newJob(os.Args[0], os.Stdin, os.Stdout, os.Stderr)
	done := make(chan int, 1)
	go func() { done <- job.run(ctx, os.Args[1:]) }()

	select {
	case code := <-done:
		os.Exit(code)
	case s := <-signals:
		stop := interruption{s.(syscall.Signal)}
		cancel(stop)
		select {
		case code := <-done:
			if code != exitCode(stop) { // it was too late to stop
				os.Exit(code)
			}
		case <-time.After(500 * time.Millisecond): // it is stuck on a pipe or a prompt
			job.outputs.Discard()
			job.fail(stop)
		}
		stop.exit()
	}
}

// An interruption is the reason for stopping on a signal.
type interruption struct{ signal syscall.Signal }

func (i interruption) Error() string { return "stopped by a signal (" + i.signal.String() + ")" }

// exit dies of the signal where it can: only then does a shell stop its script too.
func (i interruption) exit() {
	signal.Reset(i.signal)
	if self, err := os.FindProcess(os.Getpid()); err == nil && self.Signal(i.signal) == nil {
		time.Sleep(100 * time.Millisecond)
	}
	os.Exit(exitCode(i))
}
