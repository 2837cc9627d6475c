package container_test

import (
	"bytes"
	"compress/flate"
	"slices"
	"testing"

	"rd/format/container"
	"rd/testdata/disktest"
	"rd/testdata/packtest"
)

// zlibBlocks compresses data as a squashfs or a virtual disk does: block by block, with some bytes between.
func zlibBlocks(data []byte, blockSize, gap int) (out []byte) {
	for block := range slices.Chunk(data, blockSize) {
		out = slices.Concat(out, packtest.Zlib(block, 6), make([]byte, gap))
	}
	return out
}

func TestStreamsAreFoundAtEveryOffset(t *testing.T) {
	text := packtest.Prose(1, 3000)
	noise := disktest.Random(1, 700)
	for format, stream := range map[string][]byte{
		"gzip": packtest.Gzip(text, 6), "zip": packtest.Zip(2020, member{Name: "a", Content: text}), "zlib": packtest.Zlib(text, 9),
	} {
		for offset := range 70 {
			input := slices.Concat(noise[:offset], stream, noise)
			if got := container.AppendMarks(nil, input, 1000, len(input)); !slices.Equal(got, []container.Mark{{Offset: 1000 + int64(offset), Format: format}}) {
				t.Fatalf("%s at %d: marks %v", format, offset, got)
			}
			for _, step := range []int{offset + 1, offset + 2, atOnce} {
				if got := scan(step, input).plain[0]; !bytes.Equal(got, text) {
					t.Fatalf("%s at %d, in steps of %d: %d bytes", format, offset, step, len(got))
				}
			}
		}
	}
}

func TestEveryKindOfZlibStream(t *testing.T) {
	text := packtest.Prose(1, 3500)
	for _, level := range []int{flate.HuffmanOnly, flate.NoCompression, 1, 2, 6, 9} {
		if got := scan(atOnce, packtest.Zlib(text, level)); !bytes.Equal(got.plain[0], text) || got.census.ZlibStreams != 1 {
			t.Errorf("level %d: %+v", level, got.census)
		}
	}
	for _, header := range []string{"\x58\x85", "\x58\xc3", "\x68\x81", "\x68\xde"} { // smaller windows
		if got := scan(atOnce, append([]byte(header), deflated(text)...)).plain[0]; !bytes.Equal(got, text) {
			t.Errorf("header %x: %d bytes", header, len(got))
		}
	}
	// One fixed block, as the fastest compressors write: the literal "a", and then matches of 258 at distance 1.
	fixed := slices.Concat([]byte("\x78\x01\x4b\x1c\x05"), bytes.Repeat([]byte("\xa3\x60\x14\x8c\x82\x51\x30\x0a\x46\xc1\x28\x18\x05"), 30))
	if got := scan(atOnce, fixed).plain[0]; len(got) < 60_000 || len(bytes.Trim(got, "a")) > 0 {
		t.Errorf("a fixed block: %d bytes", len(got))
	}
	if got := scan(atOnce, slices.Concat(packtest.Zlib(text[:200], 6), text)).census; got.Streams() > 0 {
		t.Errorf("a short stream: %+v", got)
	}
}

func TestStreamRunsThroughTheBlocksOfADisk(t *testing.T) {
	text := packtest.Prose(1, 300_000)
	disk := slices.Concat(packtest.Prose(2, 5000), packtest.Gzip(text, 6), packtest.Prose(3, 5000))
	for _, gap := range []int{0, 500} {
		got := scan(4096, zlibBlocks(disk, 16<<10, gap))
		if !bytes.Equal(got.plain[0], disk) || !bytes.Equal(got.plain[1], text) {
			t.Errorf("with gaps of %d: %d bytes, and %d inside", gap, len(got.plain[0]), len(got.plain[1]))
		}
	}
}

func TestPlainDataHasNoStreams(t *testing.T) {
	for name, data := range map[string][]byte{
		"noise":            disktest.Random(1, 8<<20),
		"text that rhymes": slices.Concat([]byte("x^"), bytes.Repeat([]byte("KKKK"), 500)),
	} {
		if got := scan(1<<20, data).census; got.Streams() > 0 {
			t.Errorf("%s: %+v", name, got)
		}
	}
}

func TestXZAndZstdAreFoundAnywhere(t *testing.T) {
	text := packtest.Prose(1, 300_000)
	input := slices.Concat([]byte("a deb:"), packtest.XZ(text, 100_000), []byte("\x28\xb5\x2f\xfd and \xfd7zXZ\x00 alone"), packtest.Zstd(text, 2))
	whole := scan(atOnce, input)
	if want := (container.Census{XZBlocks: 3, ZstdFrames: 1, PlainSize: 2 * int64(len(text))}); whole.census != want {
		t.Errorf("%+v", whole.census)
	}
	if !bytes.Equal(whole.plain[0], slices.Concat(text, text)) || !slices.Equal(scan(1, input).parts, whole.parts) {
		t.Error("other bytes, or parts that depend on the reads")
	}

	older := container.NewScanner(func(p *container.Part) { t.Errorf("format 2 has a part of %v", p.Kind) })
	defer older.Close()
	older.Scan(input, true)
}

// falseStarts are repeated to make inputs in which every attempt fails, some only after long.
var falseStarts = map[string][]byte{
	"zlib headers":        []byte("\x78\x9c"),
	"fixed blocks":        []byte("\x78\x9c\x4b\x4c\x4a"),
	"invalid gzips":       []byte("\x1f\x8b\x08\x00\x00\x00\x00\x00\x00\x03\x07"),
	"gzips in each other": []byte("\x1f\x8b\x08\x00\x00\x00\x00\x00\x00\x03\x02\x08\x20\x80\x00\x00\x00\x00\xff\xff"),
	"endless names":       []byte("\x1f\x8b\x08\x08\x01\x01\x01\x01\x01\x03"),
	"xz headers":          []byte("\xfd7zXZ\x00"),
}

func TestStreamAfterFalseStartsIsFound(t *testing.T) {
	text := packtest.Prose(1, 3000)
	for name, start := range falseStarts {
		input := slices.Concat(bytes.Repeat(start, 1<<20/len(start)), make([]byte, 1000), packtest.Gzip(text, 6))
		if got := scan(100_000, input).plain[0]; !bytes.HasSuffix(got, text) {
			t.Errorf("%s: %d bytes", name, len(got))
		}
	}
}

func BenchmarkSearch(b *testing.B) {
	const size = 4 << 20
	inputs := map[string][]byte{"noise": disktest.Random(1, size), "text": packtest.Prose(1, size)}
	for name, start := range falseStarts {
		inputs[name] = bytes.Repeat(start, size/len(start))
	}
	for name, input := range inputs {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(size)
			b.ReportAllocs()
			for b.Loop() {
				scanner := container.NewScanner(func(*container.Part) {})
				for step := range slices.Chunk(input, 1<<20) {
					scanner.Scan(step, false)
				}
				scanner.Scan(nil, true)
			}
		})
	}
}
