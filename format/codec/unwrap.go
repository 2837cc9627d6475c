package codec

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"errors"
	"io"

	"github.com/klauspost/compress/zstd"
	"github.com/mikelolasagasti/xz"

	"rd/format"
)

// A wrapper is a program that packs whole files.
type wrapper struct {
	name  string
	magic string
	open  func(io.Reader) (io.Reader, error)
}

var wrappers = []wrapper{
	{name: "gzip", magic: "\x1f\x8b\x08", open: openGzip},
	{name: "bzip2", magic: "BZh", open: openBzip2},
	{name: "xz", magic: "\xfd7zXZ\x00", open: openXZ},
	{name: "zstd", magic: "\x28\xb5\x2f\xfd", open: openZstd},
	{name: "zstd", magic: "\x50\x2a\x4d\x18", open: openZstd}, // pzstd opens with a skippable frame
}

func openGzip(r io.Reader) (io.Reader, error) { return gzip.NewReader(r) }

func openBzip2(r io.Reader) (io.Reader, error) { return bzip2.NewReader(r), nil }

func openXZ(r io.Reader) (io.Reader, error) {
	// Unlike ulikunitz/xz, this reader caps the dictionary and notices every cut.
	return xz.NewReader(r, format.MaxWindow)
}

func openZstd(r io.Reader) (io.Reader, error) {
	// With one thread the decoder starts no goroutine, so it need not be closed.
	return zstd.NewReader(r, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(format.MaxWindow))
}

func findWrapper(head []byte) *wrapper {
	for i, w := range wrappers {
		if bytes.HasPrefix(head, []byte(w.magic)) {
			return &wrappers[i]
		}
	}
	return nil
}

// Wrapper names the program that packed the file which starts with head, if any did.
func Wrapper(head []byte) string {
	if w := findWrapper(head); w != nil {
		return w.name
	}
	return ""
}

// Unwrap returns a reader of r's content, unpacked if gzip, bzip2, xz or zstd packed it.
func Unwrap(r io.Reader) (*bufio.Reader, error) {
	const bufferSize = 64 << 10
	buffered := bufio.NewReaderSize(r, bufferSize)
	head, err := buffered.Peek(format.HeadSize)
	if err != nil && err != io.EOF {
		return nil, err
	}
	w := findWrapper(head)
	if w == nil {
		return buffered, nil
	}
	u := &unwrapper{name: w.name, source: watchedReader{r: buffered}}
	u.content, err = w.open(&u.source)
	if err != nil {
		return nil, u.classify(err)
	}
	return bufio.NewReaderSize(u, bufferSize), nil
}

// An unwrapper gives a decompressor's errors their kind.
type unwrapper struct {
	name    string
	source  watchedReader
	content io.Reader
}

func (u *unwrapper) Read(p []byte) (int, error) {
	n, err := u.content.Read(p)
	endedCleanly := err == io.EOF && u.source.failure == nil
	if err == nil || endedCleanly {
		return n, err
	}
	return n, u.classify(err)
}

func (u *unwrapper) classify(err error) error {
	switch {
	case u.source.failure != nil:
		return u.source.failure
	case errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, io.EOF), errors.Is(err, xz.ErrBuf):
		return format.Errorf(format.ErrTruncated, "its %s data is cut short", u.name)
	case errors.Is(err, xz.ErrMemlimit),
		errors.Is(err, zstd.ErrWindowSizeExceeded),
		errors.Is(err, zstd.ErrDecoderSizeExceeded):
		return format.Errorf(format.ErrLimit,
			"its %s window is past the limit of %d MiB: unpack it first", u.name, format.MaxWindow>>20)
	}
	return format.Damagedf("its %s data is invalid (%v)", u.name, err)
}

// A watchedReader remembers a failure, which is then not the data's fault.
type watchedReader struct {
	r       io.Reader
	failure error
}

func (w *watchedReader) Read(p []byte) (int, error) {
	n, err := w.r.Read(p)
	if err != nil && err != io.EOF {
		w.failure = err
	}
	return n, err
}
