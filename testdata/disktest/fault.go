package disktest

import (
	"fmt"
	"io"
	"os"
	"syscall"
	"time"

	"rd/deltafile/disk"
)

// A FaultKind says what goes wrong at a step.
type FaultKind string

// The kinds of fault.
const (
	LogOnly    FaultKind = "log-only"    // nothing goes wrong
	FailOnce   FaultKind = "fail-once"   // the step fails
	FailAlways FaultKind = "fail-always" // the step fails, and so does every later step
	Die        FaultKind = "die"         // the process is killed just before the step
)

// A Fault strikes another process, which reads it from its environment. The zero value is no fault.
type Fault struct {
	Kind FaultKind
	Step int // counted from 0
}

const faultVariable = "RD_TEST_FAULT"

// Env returns the fault as an entry of the environment.
func (f Fault) Env() string {
	if f.Kind == "" {
		return faultVariable + "="
	}
	return fmt.Sprintf("%s=%d:%s", faultVariable, f.Step, f.Kind)
}

// FaultFromEnv returns the fault that this process was given.
func FaultFromEnv() (f Fault, ok bool) {
	_, err := fmt.Sscanf(os.Getenv(faultVariable), "%d:%s", &f.Step, &f.Kind)
	return f, err == nil
}

// Inject returns a file system that has the fault. It logs each step as a line: its Op, a colon and its paths.
func (f Fault) Inject(log io.Writer) disk.FS {
	number := -1
	return Fail(func(step Step) error {
		number++
		fmt.Fprintf(log, "%s: %q %q\n", step.Op, step.Path, step.Target)
		switch {
		case f.Kind == Die && number == f.Step:
			die()
		case f.Kind == FailOnce && number == f.Step, f.Kind == FailAlways && number >= f.Step:
			return syscall.EIO
		}
		return nil
	})
}

func die() {
	if self, err := os.FindProcess(os.Getpid()); err == nil {
		_ = self.Kill()
	}
	time.Sleep(time.Hour) // the step must not happen meanwhile
}
