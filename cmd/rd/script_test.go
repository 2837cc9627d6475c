//go:build unix

package main

import (
	"bytes"
	"errors"
	"flag"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"rd/format/sums"
)

func TestMain(m *testing.M) {
	// Not given to testscript, which would put it ahead of the real rdiff.
	if filepath.Base(os.Args[0]) == "rdiff" {
		main()
	}
	if underRace() { // each run of rd would spend a second on its heap, and one on leaving
		os.Setenv("GOMEMLIMIT", "8GiB")
		os.Setenv("GORACE", "atexit_sleep_ms=0")
	}
	testscript.Main(m, map[string]func(){"rd": main})
}

func TestScripts(t *testing.T) {
	testscript.Run(t, scriptParams("../../testdata/script"))
}

// The commands in the documentation are run as they stand.
func TestGuides(t *testing.T) {
	for _, page := range []string{"sneakernet.md", "trust.md"} {
		t.Run(page, func(t *testing.T) {
			var script string
			for _, block := range strings.Split(read(t, "../../docs/"+page), "```sh\n")[1:] {
				commands, _, _ := strings.Cut(block, "```")
				script += commands
			}
			if strings.Contains(script, "minisign") {
				need(t, "minisign")
			}
			t.Chdir(t.TempDir())
			write(t, "site/data", random(1, 500_000))
			for version, extra := range map[string]int{"release-2": 100, "release-3": 200} {
				write(t, version+"/data", random(1, 500_000+extra))
			}
			write(t, "stick/.keep", nil)
			if page == "trust.md" {
				script = "rd signature site | rd delta - release-3 site.delta\n" + script
			}
			if out, err := exec.Command("sh", "-ec", script).CombinedOutput(); err != nil {
				t.Fatalf("%v: %s", err, out)
			}
			if difference := differ(snapshot("site"), snapshot("release-3")); difference != "" {
				t.Error(difference)
			}
		})
	}
}

func scriptParams(dir string) testscript.Params {
	samples, _ := filepath.Abs("../../testdata/v1")
	return testscript.Params{
		Dir: dir, RequireUniqueNames: true,
		Setup: func(env *testscript.Env) error {
			env.Values["t"] = env.T()
			env.Setenv("SAMPLES", samples)
			env.Setenv("GOMEMLIMIT", os.Getenv("GOMEMLIMIT"))
			env.Setenv("GORACE", os.Getenv("GORACE"))
			return nil
		},
		Condition: func(name string) (bool, error) {
			if name != "vector" {
				return false, errors.New("unknown condition " + name)
			}
			return sums.Vector() != "none" && !underRace(), nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"exits": cmdExits, "random": cmdRandom, "ruin": cmdRuin, "cut": cmdCut, "size": cmdSize, "same": cmdSame,
			"need-mounts": func(ts *testscript.TestScript, _ bool, _ []string) {
				for _, device := range []string{"/dev/loop-control", "/dev/fuse"} {
					if _, err := os.Stat(device); err != nil || os.Geteuid() != 0 {
						unavailable(ts.Value("t").(skipper), "mounting needs root and "+device)
					}
				}
			},
			"afterwards": func(ts *testscript.TestScript, _ bool, args []string) {
				ts.Defer(func() { exec.Command(args[0], args[1:]...).Run() })
			},
			"keep": func(ts *testscript.TestScript, _ bool, args []string) { // the last output, as a variable
				ts.Setenv(args[0], strings.TrimSpace(ts.ReadFile("stdout")))
			},
			"need": func(ts *testscript.TestScript, _ bool, programs []string) {
				need(ts.Value("t").(skipper), programs...)
			},
		},
	}
}

// A skipper is a test, of either kind.
type skipper interface {
	Skip(...any)
	Fatal(...any)
}

// unavailable skips a test that this machine cannot run, unless it is CI's.
func unavailable(t skipper, reason string) {
	if os.Getenv("CI") == "true" {
		t.Fatal(reason)
	}
	t.Skip(reason)
}

func need(t skipper, programs ...string) {
	for _, program := range programs {
		if _, err := exec.LookPath(program); err != nil {
			unavailable(t, program+" is not installed")
		}
	}
}

func random(seed byte, n int) []byte {
	p := make([]byte, n)
	rand.NewChaCha8([32]byte{seed}).Read(p)
	return p
}

// seeded makes property tests repeatable, unless -rapid.seed says otherwise.
func seeded() {
	if seed := flag.Lookup("rapid.seed").Value; seed.String() == "0" {
		seed.Set("1")
	}
}

func number(ts *testscript.TestScript, text string) int {
	n, err := strconv.Atoi(text)
	ts.Check(err)
	return n
}

// exits CODE PROGRAM ARG...
func cmdExits(ts *testscript.TestScript, _ bool, args []string) {
	err := ts.Exec(args[1], args[2:]...)
	if exit, ok := errors.AsType[*exec.ExitError](err); !ok || exit.ExitCode() != number(ts, args[0]) {
		ts.Fatalf("got %v, want exit code %s", err, args[0])
	}
}

// random FILE SEED SIZE [SEED SIZE]...
func cmdRandom(ts *testscript.TestScript, _ bool, args []string) {
	var content []byte
	for pair := range slices.Chunk(args[1:], 2) {
		content = append(content, random(byte(number(ts, pair[0])), number(ts, pair[1]))...)
	}
	ts.Check(os.MkdirAll(filepath.Dir(ts.MkAbs(args[0])), 0o777))
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), content, 0o666))
}

// ruin FILE OFFSET COUNT
func cmdRuin(ts *testscript.TestScript, _ bool, args []string) {
	content := []byte(ts.ReadFile(args[0]))
	for i := range number(ts, args[2]) {
		content[number(ts, args[1])+i] ^= 0x55
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), content, 0o666))
}

// cut FILE COUNT drops the last bytes.
func cmdCut(ts *testscript.TestScript, _ bool, args []string) {
	ts.Check(os.Truncate(ts.MkAbs(args[0]), int64(len(ts.ReadFile(args[0]))-number(ts, args[1]))))
}

// size FILE LEAST MOST
func cmdSize(ts *testscript.TestScript, _ bool, args []string) {
	if size := len(ts.ReadFile(args[0])); size < number(ts, args[1]) || size > number(ts, args[2]) {
		ts.Fatalf("%s has %d bytes", args[0], size)
	}
}

// same A B compares files or folders, with their modes and times.
func cmdSame(ts *testscript.TestScript, _ bool, args []string) {
	if difference := differ(snapshot(ts.MkAbs(args[0])), snapshot(ts.MkAbs(args[1]))); difference != "" {
		ts.Fatalf("%s", difference)
	}
}

// runIn runs rd inside the test, so that it sees the test's faults.
func runIn(t *testing.T, stdin []byte, args ...string) (code int, stdout []byte, stderr string) {
	var streams [3]*os.File
	for i := range streams {
		var err error
		if streams[i], err = os.CreateTemp("", "rd-stream"); err != nil {
			t.Fatal(err)
		}
		defer os.Remove(streams[i].Name())
		defer streams[i].Close()
	}
	if stdin != nil {
		r, w, _ := os.Pipe()
		defer r.Close()
		go func() {
			bytes.NewReader(stdin).WriteTo(w)
			w.Close()
		}()
		streams[0] = r
	}
	code = newJob("rd", streams[0], streams[1], streams[2]).run(t.Context(), args)
	stdout, _ = os.ReadFile(streams[1].Name())
	message, _ := os.ReadFile(streams[2].Name())
	return code, stdout, string(message)
}

func mustRun(t *testing.T, args ...string) {
	t.Helper()
	if code, _, stderr := runIn(t, nil, args...); code != 0 {
		t.Fatalf("rd %q: exit code %d: %s", args, code, stderr)
	}
}

func write(t *testing.T, name string, content []byte) {
	t.Helper()
	if err := errors.Join(os.MkdirAll(filepath.Dir(name), 0o777), os.WriteFile(name, content, 0o666)); err != nil {
		t.Fatal(err)
	}
}
