package segment

import (
	"errors"
	"strings"
	"testing"

	"rd/format"
	"rd/format/tree"
)

func TestInputThatChangesSize(t *testing.T) {
	const content = "0123456789"
	tests := []struct {
		name string
		in   Input
		want error
	}{
		{"unchanged", Input{Reader: strings.NewReader(content), Size: 10}, nil},
		{"of unknown size", Input{Reader: strings.NewReader(content), Size: -1}, nil},
		{"grown", Input{Reader: strings.NewReader(content), Size: 9}, format.ErrChanged},
		{"shrunk", Input{Reader: strings.NewReader(content), Size: 11}, format.ErrChanged},
		{"shrunk under the workers", Input{At: strings.NewReader(content), Size: 11}, format.ErrChanged},
	}
	work := func(*Segment, *struct{}) {}
	finish := func(*Segment, *struct{}) error { return nil }
	for _, test := range tests {
		if _, _, err := Process(t.Context(), 1, test.in, work, finish); !errors.Is(err, test.want) {
			t.Errorf("%s: %v, want %v", test.name, err, test.want)
		}
	}
}

func TestInputOfChecksTheListing(t *testing.T) {
	folder := &tree.Listing{Entries: []tree.Entry{{Path: "..", Kind: tree.File}}}
	if _, err := InputOf(strings.NewReader(""), folder); !errors.Is(err, format.ErrDamaged) {
		t.Error(err)
	}
}
