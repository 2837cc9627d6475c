package main

import (
	"crypto/sha256"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// A content stands for all that a file or folder holds.
type content struct {
	digest [sha256.Size]byte // of the names, kinds and bytes, made with none of rd's code
	size   int64
}

func readContent(top string) (content, error) {
	var c content
	h := sha256.New()
	buf := make([]byte, 256<<10)
	err := filepath.WalkDir(top, func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		target, _ := os.Readlink(path) // empty for all but a link
		fmt.Fprintf(h, "%q %v %q\n", strings.TrimPrefix(path, top), entry.Type(), target)
		if !entry.Type().IsRegular() {
			return nil
		}
		size, err := copyFile(h, path, buf)
		fmt.Fprintln(h, size)
		c.size += size
		return err
	})
	h.Sum(c.digest[:0])
	return c, err
}

func copyFile(w io.Writer, path string, buf []byte) (size int64, err error) {
	file, err := os.Open(path)
	if err != nil {
		return 0, err
	}
	defer file.Close()
	onlyReader := struct{ io.Reader }{file} // or the copy would not use buf
	return io.CopyBuffer(w, onlyReader, buf)
}
