package chain

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"

	"rd/format"
)

var errRuined = format.Damagedf("it seems to be a delta whose first bytes are lost")

// isStranger reports whether a name has failed to open because it is something other than a delta.
func isStranger(name string, err error) bool {
	if info, statErr := os.Stat(name); statErr == nil && info.IsDir() {
		return true
	}
	cut, isCut := errors.AsType[*format.TruncatedError](err)
	_, isOtherKind := errors.AsType[*format.KindError](err)
	return isOtherKind || isCut && cut.Length == 0
}

// mayBeRuined reports whether such a file may be a delta all the same, by its name or by what is left of it.
func mayBeRuined(name string, err error, sound []*Link) bool {
	if kind, ok := errors.AsType[*format.KindError](err); ok && kind.Found != "" {
		return false
	}
	info, err := os.Stat(name)
	if err != nil || info.IsDir() {
		return err != nil
	}
	hasName := func(part func(string) string) bool {
		return slices.ContainsFunc(sound, func(link *Link) bool { return part(withoutLayers(link.Name)) == part(withoutLayers(name)) })
	}
	if filepath.Ext(withoutLayers(name)) == ".delta" || hasName(withoutNumbers) {
		return true
	}
	file, err := os.Open(name)
	if err != nil {
		return true
	}
	defer file.Close()
	head, err := format.ReadUpTo(io.NewSectionReader(file, 0, info.Size()), nil, format.HeadSize)
	hasEnd := format.ReadSummary(format.Tail(file, info.Size(), format.TailSize)) != nil
	return err != nil || hasEnd || isNearPreamble(head) || isBlank(head) && (len(sound) == 0 || hasName(extension))
}

var (
	numbers = regexp.MustCompile(`[0-9]+`)
	layers  = regexp.MustCompile(`(\.(gz|bz2|xz|zst))?(\.[0-9]{3,4})?$`)
)

// withoutLayers drops the endings that compressing and splitting add.
func withoutLayers(name string) string { return layers.ReplaceAllString(name, "") }

func withoutNumbers(name string) string { return numbers.ReplaceAllString(filepath.Base(name), "0") }

// extension takes the end of "update-1.2" for none.
func extension(name string) string { return filepath.Ext(numbers.ReplaceAllString(name, "") + "x") }

// isBlank tells what a stick leaves of a file if it is pulled too early: nothing, zeros or erased flash.
func isBlank(head []byte) bool { return len(bytes.Trim(head, "\x00\xff")) == 0 }

func isNearPreamble(head []byte) bool {
	const mostWrong = 3
	right := 0
	for i, b := range format.Delta.AppendPreamble(nil) {
		if i < len(head) && head[i] == b {
			right++
		}
	}
	return right >= format.PreambleSize-mostWrong
}
