package carrier_test

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"rd/format"
	"rd/format/carrier"
	"rd/format/parts"
	"rd/testdata/disktest"
)

// A drive holds one stick at a time, and each stick one part of the set "d".
type drive struct {
	t        *testing.T
	shelf    string // has all the parts
	mount    string
	asked    []int
	requests []error
	wrongAt  int // the request that is answered with the first stick, from 1
}

func newDrive(t *testing.T, content []byte, parity float64) *drive {
	d := &drive{t: t, shelf: t.TempDir(), mount: t.TempDir()}
	write(t, filepath.Join(d.shelf, "d"), content, carrier.Layers{Split: int64(len(content) * 3 / 10), Parity: parity})
	return d
}

func (d *drive) partOnShelf(number int) string {
	return filepath.Join(d.shelf, parts.Name("d", number))
}

func (d *drive) insert(number int) {
	inserted, _ := filepath.Glob(filepath.Join(d.mount, "*"))
	for _, name := range inserted {
		os.Remove(name)
	}
	disktest.WriteFile(d.t, filepath.Join(d.mount, parts.Name("d", number)), disktest.ReadFile(d.t, d.partOnShelf(number)))
}

func (d *drive) ask(missing error) (dir string, again bool) {
	file, _ := errors.AsType[*format.FileError](missing)
	_, number := parts.SplitName(file.File)
	d.asked = append(d.asked, number)
	d.requests = append(d.requests, missing)
	if len(d.asked) == d.wrongAt {
		number = 1
	}
	d.insert(number)
	return "", len(d.asked) < 20
}

func (d *drive) read() ([]byte, error) {
	d.insert(1)
	r, err := carrier.Open(filepath.Join(d.mount, "d"), &carrier.Options{AskForPart: d.ask})
	if err != nil {
		return nil, err
	}
	defer r.Close()
	content, err := io.ReadAll(r)
	if err != nil {
		return nil, r.Blame(err)
	}
	return content, nil
}

func deltaLike(size int) []byte {
	return append(format.Delta.AppendPreamble(nil), disktest.Random(1, size)...)
}

func TestEachStickIsAskedForOnce(t *testing.T) {
	disktest.SkipIfShort(t)
	ruin := func(size int) func([]byte) []byte {
		return func(part []byte) []byte {
			clear(part[1000:][:size])
			return part
		}
	}
	cut := func(part []byte) []byte { return part[:30_000] }
	tests := map[string]struct {
		size    int
		parity  float64
		damage  func(part []byte) []byte
		isFatal bool
	}{
		"sound":                    {size: 3 << 20, damage: ruin(0)},
		"damaged":                  {size: 3 << 20, damage: ruin(10), isFatal: true},
		"cut":                      {size: 3 << 20, damage: cut, isFatal: true},
		"repaired":                 {size: 3 << 20, parity: 5, damage: ruin(20_000)},
		"past repair":              {size: 3 << 20, parity: 5, damage: ruin(500_000), isFatal: true},
		"cut past repair":          {size: 3 << 20, parity: 5, damage: cut, isFatal: true},
		"a large group, repaired":  {size: 20 << 20, parity: 1, damage: ruin(20_000)},
		"many groups, past repair": {size: 20 << 20, parity: 50, damage: cut, isFatal: true},
	}
	for name, test := range tests {
		for _, damaged := range []int{1, 2, 3} {
			content := deltaLike(test.size)
			d := newDrive(t, content, test.parity)
			disktest.WriteFile(t, d.partOnShelf(damaged), test.damage(disktest.ReadFile(t, d.partOnShelf(damaged))))
			got, err := d.read()
			if !slices.IsSorted(d.asked) || len(slices.Compact(slices.Clone(d.asked))) < len(d.asked) {
				t.Errorf("%s, part %d: asked for %v", name, damaged, d.asked)
			}
			file, _ := errors.AsType[*format.FileError](err)
			isBlamed := file != nil && filepath.Base(file.File) == parts.Name("d", damaged)
			if test.isFatal && !isBlamed || !test.isFatal && !bytes.Equal(got, content) {
				t.Errorf("%s, part %d: %d bytes, error %v", name, damaged, len(got), err)
			}
		}
	}
}

func TestWrongStickIsCalledWrong(t *testing.T) {
	content := deltaLike(100_000)
	d := newDrive(t, content, 0)
	d.wrongAt = 2
	if got, err := d.read(); !bytes.Equal(got, content) || !slices.Equal(d.asked, []int{2, 3, 3, 4}) {
		t.Fatalf("asked for %v, error %v", d.asked, err)
	}
	wrong, ok := errors.AsType[*carrier.WrongStickError](d.requests[2])
	if !ok || !slices.Equal(wrong.Holds, []carrier.HeldPart{{Name: "d.001", Number: 1}}) {
		t.Errorf("%v", d.requests[2])
	}
}
