package deltafile_test

import (
	"bufio"
	"bytes"
	"flag"
	"fmt"
	"io"
	"net/textproto"
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"rd/deltafile"
)

const invalidDir = "../testdata/invalid"

var update = flag.Bool("update", false, "write the samples in testdata/invalid anew")

// A sample is a file of testdata/invalid, whose README explains the fields.
type sample struct {
	comment  string
	kind     string
	text     string
	written  int64
	needsOld bool
	delta    []byte
}

func (s sample) marshal() []byte {
	const layout = "comment: %s\nexpect: %s\nerror: %s\nwritten: %d\nneeds-old: %t\n\n%s"
	return fmt.Appendf(nil, layout, s.comment, s.kind, s.text, s.written, s.needsOld, s.delta)
}

func readSample(t *testing.T, path string) sample {
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	r := bufio.NewReader(bytes.NewReader(content))
	fields, err := textproto.NewReader(r).ReadMIMEHeader()
	if err != nil {
		t.Fatal(err)
	}
	s := sample{comment: fields.Get("comment"), kind: fields.Get("expect"), text: fields.Get("error")}
	if s.written, err = strconv.ParseInt(fields.Get("written"), 10, 64); err != nil {
		t.Fatal(err)
	}
	if s.needsOld, err = strconv.ParseBool(fields.Get("needs-old")); err != nil {
		t.Fatal(err)
	}
	if s.delta, err = io.ReadAll(r); err != nil {
		t.Fatal(err)
	}
	return s
}

func TestInvalidSamples(t *testing.T) {
	old := sampleOld(t)
	if *update {
		writeSamples(t, old)
	}
	paths, err := filepath.Glob(filepath.Join(invalidDir, "*.sample"))
	if err != nil || len(paths) != len(flaws(t)) {
		t.Fatalf("%d samples of %d flaws, error %v", len(paths), len(flaws(t)), err)
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			s := readSample(t, path)
			s.checkPatch(t, "patching from a file", old, bytes.NewReader(s.delta))
			s.checkPatch(t, "patching from a pipe", old, pipe(s.delta))

			_, err := inspect(t.Context(), pipe(s.delta))
			if !s.needsOld {
				s.checkError(t, "inspecting", err)
			} else if err != nil {
				t.Errorf("inspecting: %v", err)
			}
		})
	}
}

func (s sample) checkPatch(t *testing.T, doing string, old []byte, delta io.Reader) {
	var out cappedWriter
	err := deltafile.Patch(t.Context(), &out, bytes.NewReader(old), delta)
	s.checkError(t, doing, err)
	if out.written > s.written {
		t.Errorf("%s: wrote %d bytes, want at most %d", doing, out.written, s.written)
	}
}

func (s sample) checkError(t *testing.T, doing string, err error) {
	if err == nil || kindOf(err) != s.kind || err.Error() != s.text {
		t.Errorf("%s: got %s: %v\nwant %s: %s", doing, kindOf(err), err, s.kind, s.text)
	}
}

func writeSamples(t *testing.T, old []byte) {
	for _, flaw := range flaws(t) {
		f := soundFile(old)
		flaw.spoil(f)
		s := flaw.want
		s.comment = flaw.comment
		s.delta = f.bytes(t)
		if err := os.WriteFile(filepath.Join(invalidDir, flaw.name+".sample"), s.marshal(), 0o666); err != nil {
			t.Fatal(err)
		}
	}
}
