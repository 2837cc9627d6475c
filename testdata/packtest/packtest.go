// Package packtest makes text and archives for tests.
package packtest

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"compress/zlib"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
)

// Prose returns text that compresses about as well as source code. A seed always gives the same.
func Prose(seed uint64, size int) []byte {
	rng := rand.New(rand.NewPCG(seed, 0))
	common := rand.NewZipf(rng, 1.2, 4, 5000)
	var text []byte
	for len(text) < size {
		if len(text) > 1000 && rng.IntN(10) == 0 { // a phrase comes again
			start := len(text) - 1 - rng.IntN(min(len(text), 20_000))
			text = append(text, text[start:min(start+rng.IntN(60), len(text))]...)
		}
		text = fmt.Appendf(text, "%x%c", common.Uint64()*0x9e3779b1%0xfffff7>>(rng.IntN(2)*8), " \n ,"[rng.IntN(4)])
	}
	return text[:size]
}

// A Member is a file in an archive.
type Member struct {
	Name    string
	Content []byte
	Stored  bool // in a zip, it is not deflated
}

// Gzip returns data as compress/gzip packs it at a level.
func Gzip(data []byte, level int) []byte {
	var out bytes.Buffer
	w, _ := gzip.NewWriterLevel(&out, level)
	w.Write(data)
	w.Close()
	return out.Bytes()
}

// Zlib returns data as a zlib stream.
func Zlib(data []byte, level int) []byte {
	var out bytes.Buffer
	w, _ := zlib.NewWriterLevel(&out, level)
	w.Write(data)
	w.Close()
	return out.Bytes()
}

// XZ returns data as an xz file, in blocks of some size unless that is 0. Its compressor is unlike liblzma.
func XZ(data []byte, blockSize int) []byte {
	var out bytes.Buffer
	w, _ := xz.WriterConfig{BlockSize: int64(blockSize), DictCap: 1 << 20}.NewWriter(&out)
	w.Write(data)
	w.Close()
	return out.Bytes()
}

// Zstd returns data as klauspost/compress writes it at a level from 1 to 4, of which 2 is its default.
func Zstd(data []byte, level int) []byte {
	var out bytes.Buffer
	w, _ := zstd.NewWriter(&out, zstd.WithEncoderLevel(zstd.EncoderLevel(level)), zstd.WithEncoderConcurrency(1), zstd.WithWindowSize(1<<20))
	w.Write(data)
	w.Close()
	return out.Bytes()
}

// Zip returns a zip of members that were modified in the given year. It has data descriptors.
func Zip(year int, members ...Member) []byte {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for _, m := range members {
		header := &zip.FileHeader{Name: m.Name, Method: zip.Deflate, Modified: time.Date(year, 1, 1, 0, 0, 0, 0, time.UTC)}
		if m.Stored {
			header.Method = zip.Store
		}
		entry, _ := w.CreateHeader(header)
		entry.Write(m.Content)
	}
	w.Close()
	return out.Bytes()
}

// Tar returns a tar of members.
func Tar(members ...Member) []byte {
	var out bytes.Buffer
	w := tar.NewWriter(&out)
	for _, m := range members {
		w.WriteHeader(&tar.Header{Name: m.Name, Size: int64(len(m.Content))})
		w.Write(m.Content)
	}
	w.Close()
	return out.Bytes()
}
