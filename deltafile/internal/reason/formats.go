package reason

import (
	"bytes"

	"rd/format/container"
)

// Unrecognized is the format of data that is as even as noise, and has no known start.
const Unrecognized = "unknown"

// sampleSize is enough bytes to tell noise from numbers that only look like it.
const sampleSize = 2048

// Limits for [unevenness].
const (
	highestOfNoise = 600  // noise gives about 255, and the output of compressors a little more
	lowestOfPlain  = 6000 // which text, tables and padding pass
)

// unevenness is Pearson's statistic for the byte values in the middle of data.
func unevenness(data []byte) int {
	const expected = sampleSize / 256
	var counts [256]int
	for _, b := range data[(len(data)-sampleSize)/2:][:sampleSize] {
		counts[b]++
	}
	squares := 0
	for _, count := range counts {
		squares += (count - expected) * (count - expected)
	}
	return squares / expected
}

// wholeFormats are those that fill a file from its start, and have no marks.
var wholeFormats = []struct {
	format, magic string
	at            int
}{
	{"bzip2", "1AY&SY", 4}, {"lz4", "\x04\x22\x4d\x18", 0},
	{"7z", "7z\xbc\xaf\x27\x1c", 0}, {"RAR", "Rar!\x1a\x07", 0}, {"cabinet", "MSCF\x00", 0}, {"lzip", "LZIP\x01", 0},
	{"LZO", "\x89LZO\x00", 0}, {"LZMA", "\x5d\x00\x00\x80\x00", 0}, {"WOFF2", "wOF2", 0},
	{"JPEG", "\xff\xd8\xff", 0}, {"GIF", "GIF8", 0}, {"WebP", "WEBP", 8}, {"MP4", "ftyp", 4}, {"Matroska", "\x1a\x45\xdf\xa3", 0},
	{"Ogg", "OggS\x00", 0}, {"FLAC", "fLaC", 0}, {"MP3", "ID3\x03", 0}, {"MP3", "ID3\x04", 0},
	{"LUKS", "LUKS\xba\xbe", 0}, {"age", "age-encryption.org/", 0}, {"openssl enc", "Salted__", 0},
}

func formatOf(head []byte) string {
	for _, f := range wholeFormats {
		if len(head) > f.at && head[f.at] == f.magic[0] && bytes.HasPrefix(head[f.at:], []byte(f.magic)) {
			return f.format
		}
	}
	return ""
}

// containerOf tells gzip and zip. Only a mark says where their compressed data is: a zip may have none.
func containerOf(head []byte) string {
	switch {
	case container.IsGzip(head):
		return container.Gzip.String()
	case container.IsZip(head):
		return container.Zip.String()
	}
	return ""
}
