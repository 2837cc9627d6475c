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
	if top, err = filepath.EvalSymlinks(top); err != nil {
		return sum, err
	}
	h, buf := sha256.New(), make([]byte, 256<<10)
	err = filepath.WalkDir(top, func(path string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		target, _ := os.Readlink(path)
		if fmt.Fprintf(h, "%q %v %q\n", strings.TrimPrefix(path, top), entry.Type(), target); !entry.Type().IsRegular() {
			return nil
		}
		file, err := os.Open(path)
		if err != nil {
			return err
		}
		defer file.Close()
		size, err := io.CopyBuffer(h, struct{ io.Reader }{file}, buf)
		fmt.Fprintln(h, size)
		return err
	})
	h.Sum(sum[:0])
	return sum, err
}
