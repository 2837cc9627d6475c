package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"rd/testdata/disktest"
	"rd/testdata/modeltest"
)

// A bench puts one scenario on the disk, runs its commands, and keeps a transcript for a failure.
// Its folder holds the versions v0, v1 and so on, their signatures and deltas, and the receiver's home.
type bench struct {
	t          *testing.T
	scenario   modeltest.Scenario
	dir        string
	transcript strings.Builder
}

func newBench(t *testing.T, seed uint64, scenario modeltest.Scenario) *bench {
	b := &bench{t: t, scenario: scenario}
	var err error
	b.dir, err = os.MkdirTemp(".", fmt.Sprintf("seed%d-", seed))
	b.must(err)
	b.dir, err = filepath.Abs(b.dir)
	b.must(err)
	b.must(os.Chmod(b.dir, 0o755))
	t.Cleanup(func() {
		if t.Failed() {
			t.Logf("To repeat: go test ./cmd/rd -run TestModel -model.seed %d -model.count 1\nIn %s:\n%s\n%v",
				seed, b.dir, &b.transcript, scenario)
		}
		b.unmount()
		if !t.Failed() || !*keepFails {
			disktest.RemoveAll(b.dir)
		}
	})
	return b
}

func (b *bench) must(err error) {
	b.t.Helper()
	if err != nil {
		b.t.Fatalf("the test itself failed: %v", err)
	}
}

func (b *bench) path(names ...string) string { return filepath.Join(b.dir, filepath.Join(names...)) }

// note adds a comment to the transcript.
func (b *bench) note(text string) { b.transcript.WriteString("# " + text + "\n") }

// words joins the words of a command line. flagIf leaves empty ones.
func words(all ...string) string { return strings.Join(strings.Fields(strings.Join(all, " ")), " ") }

func flagIf(isSet bool, flag string) string {
	if isSet {
		return flag
	}
	return ""
}

// send makes the sender's versions and the deltas between them.
func (b *bench) send() {
	s := b.scenario
	numbered := func(prefix string, i int) string { return b.path(fmt.Sprint(prefix, i)) }
	for i, version := range s.Versions {
		b.must(version.Write(numbered("v", i)))
	}
	archive := flagIf(s.Archive, "-a")
	for i := range s.Order {
		source := numbered("sig", i)
		if s.Exact {
			source = "--exact " + numbered("v", i)
		} else if i == 0 || !s.NextSignature {
			b.onSender("signature", archive, flagIf(s.ExcludeInSignature, modeltest.ExcludeFlags), numbered("v", i), source)
		}
		b.onSender("delta", archive, flagIf(s.ExcludeInDelta, modeltest.ExcludeFlags),
			flagIf(s.NextSignature, "--next-signature "+numbered("sig", i+1)), source, numbered("v", i+1), numbered("delta", i))
		b.onSender("info", numbered("delta", i))
	}
}

func (b *bench) onSender(args ...string) {
	line := words(args...)
	fmt.Fprintf(&b.transcript, "$ rd %s\n", strings.ReplaceAll(line, b.dir+"/", ""))
	if code, stderr := (trial{}).run(b.t, line); code != 0 {
		b.t.Fatalf("the sender fails: exit code %d: %s", code, stderr)
	}
}

// resetHome gives the receiver what it has at the start of the scenario, and returns that as it is on the disk.
func (b *bench) resetHome() modeltest.Tree {
	b.note("in a fresh home")
	b.unmount()
	for _, name := range []string{"home", "lower", "upper", "work"} {
		disktest.RemoveAll(b.path(name))
	}
	if *onOverlay {
		b.mountOverlay()
	} else {
		b.must(b.scenario.Home.Write(b.path("home")))
	}
	home := b.readHome()
	if difference := home.Diff(b.scenario.Home); difference != "" {
		b.t.Fatalf("the test itself failed to make the home: %s", difference)
	}
	return home
}

func (b *bench) mountOverlay() {
	b.must(b.scenario.Home.Write(b.path("lower")))
	b.must(modeltest.Tree{".": b.scenario.Home["."]}.Write(b.path("upper"))) // the mount shows this top
	b.must(os.Mkdir(b.path("work"), 0o755))
	b.must(os.Mkdir(b.path("home"), 0o755))
	layers := fmt.Sprintf("lowerdir=%s,upperdir=%s,workdir=%s", b.path("lower"), b.path("upper"), b.path("work"))
	b.must(syscall.Mount("overlay", b.path("home"), "overlay", 0, layers))
}

func (b *bench) unmount() {
	if *onOverlay {
		syscall.Unmount(b.path("home"), syscall.MNT_DETACH)
	}
}

func (b *bench) readHome() modeltest.Tree {
	home, err := modeltest.Read(b.path("home"))
	b.must(err)
	return home
}

// patch runs the scenario's update, with more flags.
func (b *bench) patch(fault disktest.Fault, flags ...string) exit {
	s := b.scenario
	var stdin []byte
	var deltas []string
	for _, i := range s.Order {
		deltas = append(deltas, fmt.Sprint("../delta", i))
	}
	if s.Piped {
		stdin, deltas = disktest.ReadFile(b.t, b.path("delta0")), []string{"-"}
	}
	return b.onReceiver(process{stdin: stdin, fault: fault}, words("patch -q", words(flags...),
		flagIf(s.KeepModes, "--keep-modes"), flagIf(s.KeepLocal, "--keep-local"), flagIf(s.OneThread, "-j1"),
		flagIf(s.InPlace, "--in-place"), modeltest.Site, words(deltas...), flagIf(!s.InPlace, "-f "+modeltest.Output)))
}

func (b *bench) undo(fault disktest.Fault) exit {
	return b.onReceiver(process{fault: fault}, "patch -q --undo "+modeltest.Site)
}

// onReceiver runs rd in the home. It ends the test if rd panics or hangs.
func (b *bench) onReceiver(p process, line string) exit {
	p.dir, p.user = b.path("home"), credentialOf(b.scenario.Account)
	result := p.run(line)
	prefix := words(flagIf(p.stdin != nil, "cat ../delta0 |"), flagIf(p.fault.Kind != "", p.fault.Env()))
	fmt.Fprintf(&b.transcript, "$ %s\n", words(prefix, "rd", line))
	if step, struck := result.struck(p.fault); struck {
		b.note("the fault strikes at " + strings.TrimSpace(step))
	}
	b.transcript.WriteString(result.stderr)
	b.note(fmt.Sprint("exit code ", result.code))
	switch {
	case result.hung:
		b.t.Fatal("rd hangs")
	case strings.Contains(result.stderr, "goroutine "):
		b.t.Fatal("rd panics")
	}
	return result
}

// struck returns the step at which a fault struck, unless the process ended before.
func (e exit) struck(fault disktest.Fault) (step string, ok bool) {
	if fault.Kind == "" || fault.Kind == disktest.LogOnly || fault.Step >= len(e.steps) {
		return "", false
	}
	return e.steps[fault.Step], true
}

func credentialOf(account modeltest.Account) *syscall.Credential {
	if account.User == os.Geteuid() {
		return nil
	}
	credential := &syscall.Credential{Uid: uint32(account.User), Gid: uint32(account.Groups[0])}
	for _, group := range account.Groups {
		credential.Groups = append(credential.Groups, uint32(group))
	}
	return credential
}
