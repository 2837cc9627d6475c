// Package folder puts folders on the disk and takes them off it: it lists one,
// reads it as a stream, builds one from a stream, and updates one in place.
//
// Every path is opened through an [os.Root], so nothing outside is ever touched.
package folder

import (
	"os"
	"path"
	"strings"

	"rd/cmd/rd/internal/disk"
)

// A Folder is an open folder.
type Folder struct {
	root *os.Root
	name string // for messages
}

// Open opens the folder at location. Messages call it name.
func Open(location, name string) (*Folder, error) {
	root, err := os.OpenRoot(location)
	if err != nil {
		return nil, disk.Blame("open", name, err)
	}
	return &Folder{root, name}, nil
}

// Close releases the folder.
func (f *Folder) Close() { f.root.Close() }

// display returns what messages call an entry.
func (f *Folder) display(entry string) string {
	if entry = strings.TrimSuffix(entry, "/"); entry == "" || entry == "." {
		return f.name
	}
	return strings.TrimSuffix(f.name, "/") + "/" + entry
}

// A cursor keeps the folders along one path open, since opening a path from the
// top costs a system call for each level. Entries come in order, so it seldom moves far.
type cursor struct {
	top   *Folder
	paths []string
	dirs  []*disk.Dir
}

// parent returns the folder that holds an entry, and the entry's name in it.
func (c *cursor) parent(entry string) (*disk.Dir, string, error) {
	dir, name := path.Split(entry)
	n := len(c.dirs)
	for n > 0 && !strings.HasPrefix(dir, c.paths[n-1]) {
		n--
	}
	for c.closeFrom(n); n == 0 || c.paths[n-1] != dir; n++ {
		from, step, reached := c.top.root, ".", ""
		if n > 0 {
			step, _, _ = strings.Cut(dir[len(c.paths[n-1]):], "/")
			from, reached = c.dirs[n-1].Root, dir[:len(c.paths[n-1])+len(step)+1]
		}
		root, err := from.OpenRoot(step)
		if err != nil {
			return nil, "", disk.Blame("open", c.top.display(reached), err)
		}
		c.paths, c.dirs = append(c.paths, reached), append(c.dirs, &disk.Dir{Root: root})
	}
	return c.dirs[n-1], name, nil
}

func (c *cursor) closeFrom(n int) {
	for _, dir := range c.dirs[n:] {
		dir.Close()
	}
	c.paths, c.dirs = c.paths[:n], c.dirs[:n]
}

func (c *cursor) close() { c.closeFrom(0) }

// do runs one step on an entry, in the folder that holds it.
func (c *cursor) do(verb, entry string, step func(dir *disk.Dir, name string) error) error {
	dir, name, err := c.parent(entry)
	if err != nil {
		return err
	}
	return disk.Do(verb, c.top.display(entry), func() error { return step(dir, name) })
}
