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

// digest hashes the names, kinds and content at and below top, with none of rd's code.
func digest(top string) (sum [sha256.Size]byte, err error) {
	top, err = filepath.EvalSymlinks(top)
	if err != nil {
		return sum, err
	}
	h := sha256.New()
	buf := make([]byte, 256<<10)
	err = filepath.WalkDir(top, func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		target, _ := os.Readlink(path) // empty for all but a link
		fmt.Fprintf(h, "%q %v %q\n", strings.TrimPrefix(path, top), entry.Type(), target)
		if !entry.Type().IsRegular() {
			return nil
		}
		return hashFile(h, path, buf)
	})
	h.Sum(sum[:0])
	return sum, err
}

// hashFile writes a file's content to h, and then its size.
func hashFile(h io.Writer, path string, buf []byte) error {
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	onlyReader := struct{ io.Reader }{file} // or the copy would not use buf
	size, err := io.CopyBuffer(h, onlyReader, buf)
	fmt.Fprintln(h, size)
	return err
}
