package commit

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io/fs"
	"reflect"
	"slices"
	"testing"
	"time"

	"rd/deltafile/update/internal/snapshot"
	"rd/format"
	"rd/format/sums"
	"rd/format/tree"
)

// fullLog has a value other than zero in every field.
func fullLog() *Log {
	late, early := time.Unix(1<<33, 999_999_999), time.Unix(-5, 1)
	file := stamp{Entry: tree.Entry{Path: "dir/\xff\n", Kind: tree.File, Size: 1 << 40, Mode: 0o640, ModTime: late}, crc: 0xfedcba98}
	folder := stamp{Entry: tree.Entry{Path: "dir", Kind: tree.Folder, Mode: 0o555, ModTime: early}}
	link := stamp{Entry: tree.Entry{Path: "link", Kind: tree.Link, Target: "../there", ModTime: late}}
	device := stamp{Entry: tree.Entry{Path: "sda", Kind: tree.Special, Node: tree.Node{Type: tree.BlockDevice, Major: 8, Minor: 1 << 20}, ModTime: late}}
	metadata := &tree.Extra{User: 1, Group: 2, Bits: fs.ModeSetuid, Attributes: []tree.Attribute{{Name: "user.a", Value: []byte("b")}}}
	return &Log{
		Update:  Update{Old: sums.Digest{1}, New: sums.Digest{2}, Metadata: sums.Digest{3}},
		gathers: []gather{{source: file, work: "work", path: "moved"}},
		steps: []step{
			{work: "work", number: 0, new: []stamp{device}},
			{work: "inner/work", number: 1, old: []stamp{link}, new: []stamp{link}},
			{work: "work", number: 2, waitsBeside: true, old: []stamp{folder, file}},
		},
		adjustments: []adjustment{{
			path: "tool", kind: tree.File, size: 7,
			before: state{mode: 0o644, time: snapshot.TimeOf(early)},
			after:  state{mode: 0o755, time: snapshot.TimeOf(late), metadata: metadata},
		}},
	}
}

func encode(t testing.TB, l *Log) []byte {
	var file bytes.Buffer
	if err := l.writeTo(&file); err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func withoutCRC(file []byte) []byte { return slices.Clone(file[:len(file)-crc32.Size]) }

func withCRC(body []byte) []byte {
	return binary.LittleEndian.AppendUint32(slices.Clone(body), crc32.Checksum(body, Castagnoli))
}

func isMalformed(err error) bool {
	return errors.Is(err, format.ErrDamaged) || errors.Is(err, format.ErrLimit)
}

func TestLogRoundTrip(t *testing.T) {
	for _, want := range []*Log{{}, fullLog()} {
		if got, err := ParseLog(encode(t, want)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("got %+v, %v\nwant %+v", got, err, want)
		}
	}
}

func TestTruncatedLogIsRefused(t *testing.T) {
	file := encode(t, fullLog())
	for size := range len(file) {
		if _, err := ParseLog(file[:size]); !errors.Is(err, format.ErrDamaged) || !IsLog(file[:size]) {
			t.Errorf("%d bytes: %v", size, err)
		}
	}
	for size := range len(file) - crc32.Size {
		if _, err := ParseLog(withCRC(file[:size])); !isMalformed(err) {
			t.Errorf("%d bytes with their CRC: %v", size, err)
		}
	}
}

func TestLogWithAFlippedBitIsRefused(t *testing.T) {
	file := encode(t, fullLog())
	for bit := range 8 * len(file) {
		flipped := slices.Clone(file)
		flipped[bit/8] ^= 1 << (bit % 8)
		want := format.ErrDamaged
		if isInVersion := len(family) <= bit/8 && bit/8 < len(magic); isInVersion {
			want = format.ErrTooNew
		}
		if _, err := ParseLog(flipped); !errors.Is(err, want) || !IsLog(flipped) {
			t.Errorf("bit %d: got %v, want %v", bit, err, want)
		}
	}
}

func TestLogOfALaterVersionIsTooNew(t *testing.T) {
	for _, version := range []string{"2", "10"} {
		if _, err := ParseLog([]byte(family + version + "\nin a form that is not known yet")); !errors.Is(err, format.ErrTooNew) {
			t.Errorf("version %s: %v", version, err)
		}
	}
}

func TestImpossibleLogIsRefused(t *testing.T) {
	entry := []stamp{{Entry: tree.Entry{Path: "f", Kind: tree.File}}}
	for name, file := range map[string][]byte{
		"a step without entries":     encode(t, &Log{steps: []step{{}}}),
		"nothing that could wait":    encode(t, &Log{steps: []step{{waitsBeside: true, new: entry}}}),
		"an unknown kind":            encode(t, &Log{adjustments: []adjustment{{kind: tree.Link + 1}}}),
		"more than permission bits":  encode(t, &Log{adjustments: []adjustment{{after: state{mode: 0o1000}}}}),
		"a byte after the last list": withCRC(append(withoutCRC(encode(t, &Log{})), 0)),
	} {
		if _, err := ParseLog(file); !isMalformed(err) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

// The target adds the CRC itself, or hardly any input would reach the parser.
func FuzzParseLog(f *testing.F) {
	f.Add(withoutCRC(encode(f, &Log{})))
	f.Add(withoutCRC(encode(f, fullLog())))
	f.Fuzz(func(t *testing.T, body []byte) {
		log, err := ParseLog(withCRC(body))
		if err != nil {
			if !isMalformed(err) && !errors.Is(err, format.ErrTooNew) {
				t.Fatalf("an error of no known kind: %v", err)
			}
			return
		}
		if again, err := ParseLog(encode(t, log)); err != nil || !reflect.DeepEqual(again, log) {
			t.Fatalf("got %+v, %v\nwant %+v", again, err, log)
		}
	})
}

func TestOrderOfSteps(t *testing.T) {
	file, link := []stamp{{Entry: tree.Entry{Kind: tree.File}}}, []stamp{{Entry: tree.Entry{Kind: tree.Link}}}
	order := []struct {
		name string
		step step
	}{
		{"adding a file", step{new: file}},
		{"adding a link", step{new: link}},
		{"replacing a file", step{old: file, new: file}},
		{"replacing a link", step{old: link, new: link}},
		{"removing a file", step{old: file}},
	}
	for i, later := range order[1:] {
		if earlier := order[i]; earlier.step.rank() >= later.step.rank() {
			t.Errorf("%s does not come before %s", earlier.name, later.name)
		}
	}
}
