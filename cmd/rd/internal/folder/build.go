package folder

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
	"syscall"
	"time"

	"rd/cmd/rd/internal/disk"
	"rd/format"
	"rd/format/tree"
)

// ErrCannotHold means that the medium cannot hold one of a folder's entries.
var ErrCannotHold = errors.New("this medium cannot hold it")

// A builder makes the entries of a listing in an empty folder, as their content
// is written to it. Given a base, it leaves out those that the base has already.
type builder struct {
	out     cursor
	listing *tree.Listing
	next    int // the entry to make next
	made    map[string]bool

	base    cursor
	present *tree.Listing // the entries of base
	scratch []byte

	entry   *tree.Entry // the file being written
	written int64
	file    *disk.File  // nil while the content equals that of:
	twin    *tree.Entry // the entry of base with the same path
}

func newBuilder(out *Folder, listing *tree.Listing, base *Folder, present *tree.Listing) *builder {
	return &builder{out: cursor{top: out}, listing: listing, made: map[string]bool{".": true}, base: cursor{top: base}, present: present}
}

func (b *builder) Write(p []byte) (done int, err error) {
	for done < len(p) {
		if b.entry == nil {
			if err := b.advance(); err != nil {
				return done, err
			}
		}
		some := p[done:][:min(int64(len(p)-done), b.entry.Size-b.written)]
		if err := b.write(some); err != nil {
			return done, err
		}
		if done, b.written = done+len(some), b.written+int64(len(some)); b.written == b.entry.Size {
			if err := b.closeFile(); err != nil {
				return done, err
			}
		}
	}
	return done, nil
}

// advance makes entries up to the next file that has content.
func (b *builder) advance() (err error) {
	for b.entry == nil && b.next < len(b.listing.Entries) && err == nil {
		e := &b.listing.Entries[b.next]
		b.next++
		b.twin = b.present.Find(e.Path)
		alike := b.twin != nil && b.twin.Like(e)
		switch {
		case e.Kind == tree.File:
			if b.entry, b.written = e, 0; !alike || b.sharesMetadata(e) {
				err = b.createFile()
			}
			if err == nil && e.Size == 0 {
				err = b.closeFile()
			}
		case alike:
		case e.Kind == tree.Folder:
			err = b.makeFolder(e.Path)
		default:
			err = b.create(e.Path, func(dir *disk.Dir, name string) error { return dir.Symlink(e.Target, name) })
		}
	}
	return err
}

// sharesMetadata reports whether giving e's twin a new mode or time would change
// another name of that file too.
func (b *builder) sharesMetadata(e *tree.Entry) bool {
	if b.twin.Mode == e.Mode && b.twin.ModTime.Equal(e.ModTime) {
		return false
	}
	dir, name, err := b.base.parent(e.Path)
	if err != nil {
		return true
	}
	info, err := dir.Lstat(name)
	return err != nil || disk.HasOtherNames(info)
}

func (b *builder) write(p []byte) error {
	if b.file == nil {
		have, err := b.readTwin(b.written, len(p))
		if err != nil || bytes.Equal(have, p) {
			return err
		}
		if err := b.createFile(); err != nil {
			return err
		}
	}
	_, err := b.file.Write(p)
	return err
}

func (b *builder) readTwin(offset int64, size int) ([]byte, error) {
	b.scratch = slices.Grow(b.scratch[:0], size)[:size]
	return b.scratch, b.base.readAt(b.twin, b.scratch, offset)
}

// createFile starts the current file, with what so far was equal in its twin.
func (b *builder) createFile() error {
	err := b.create(b.entry.Path, func(dir *disk.Dir, name string) error {
		file, err := dir.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL|disk.NoWait, 0o600)
		if err == nil {
			b.file = &disk.File{OS: file, Name: b.out.top.display(b.entry.Path), Holes: true}
		}
		return err
	})
	if err == nil && b.twin != nil {
		if replaced, err := b.base.top.root.Lstat(b.twin.Path); err == nil {
			disk.KeepOwner(b.file.OS, replaced)
		}
	}
	for at := int64(0); at < b.written && err == nil; at += int64(len(b.scratch)) {
		var have []byte
		if have, err = b.readTwin(at, int(min(b.written-at, 1<<20))); err == nil {
			_, err = b.file.Write(have)
		}
	}
	return err
}

func (b *builder) closeFile() error {
	e, file := b.entry, b.file
	if b.entry, b.file = nil, nil; file == nil {
		return nil
	}
	// It must stay readable, in case a resumed update has to check it.
	return cmp.Or(file.Finish(), file.Chmod(e.Mode|0o400), file.CloseInBulk())
}

func (b *builder) makeFolder(entry string) error {
	if b.made[entry] {
		return nil
	}
	b.made[entry] = true
	return b.create(entry, func(dir *disk.Dir, name string) error { return dir.Mkdir(name, 0o700) })
}

// create makes an entry, and the folders above it that the base has.
func (b *builder) create(entry string, step func(dir *disk.Dir, name string) error) error {
	if err := b.makeFolder(path.Dir(entry)); err != nil {
		return err
	}
	if os.PathSeparator != '/' && strings.ContainsRune(entry, os.PathSeparator) {
		return disk.Blame("create", b.out.top.display(entry), ErrCannotHold)
	}
	return b.out.do("create", entry, func(dir *disk.Dir, name string) error {
		var errno syscall.Errno
		switch err := step(dir, name); {
		case errors.Is(err, fs.ErrExist):
			return clash(b.listing, entry)
		case errors.As(err, &errno) && slices.Contains(refusals, errno):
			return fmt.Errorf("%w (%v)", ErrCannotHold, errno)
		default:
			return err
		}
	})
}

// refusals are how media turn down a name or a link. FUSE's exFAT says ENOENT.
var refusals = []syscall.Errno{syscall.EINVAL, syscall.EILSEQ, syscall.ENAMETOOLONG, syscall.ENOENT, syscall.EPERM, syscall.ENOSYS, syscall.ENOTSUP}

// clash explains why entry's name is taken on a medium that ignores letter case.
func clash(listing *tree.Listing, entry string) error {
	for _, e := range listing.Entries {
		if e.Path != entry && strings.EqualFold(e.Path, entry) {
			return fmt.Errorf("%w beside %s: the names differ only in letter case", ErrCannotHold, e.Path)
		}
	}
	return fmt.Errorf("%w: it takes the name for that of another entry", ErrCannotHold)
}

// run builds from what fill writes.
func (b *builder) run(fill func(io.Writer) error) error {
	defer func() {
		if b.file != nil {
			b.file.OS.Close()
		}
		b.out.close()
		b.base.close()
	}()
	if err := fill(b); err != nil {
		return err
	}
	if err := b.advance(); err != nil || b.entry == nil {
		return err
	}
	return format.Damagedf("the content of %q is missing", b.entry.Path)
}

// A Top is the mode and time of a folder itself. They are unknown if ModTime is zero.
type Top struct {
	Mode    fs.FileMode
	ModTime time.Time
}

// Build makes the entries of listing in the empty folder f, from the stream that fill writes.
func (f *Folder) Build(listing *tree.Listing, top Top, fill func(io.Writer) error) error {
	none := &tree.Listing{}
	if err := newBuilder(f, listing, nil, none).run(fill); err != nil {
		return err
	}
	c := cursor{top: f}
	defer c.close()
	for _, e := range slices.Backward(listing.Entries) {
		if err := c.setMetadata(&e, e.Kind == tree.Folder || e.Mode&0o400 == 0); err != nil {
			return err
		}
	}
	return f.setTop(top)
}

// setMetadata sets an entry's time and perhaps its mode. A folder's turn must come
// after that of all it holds.
func (c *cursor) setMetadata(e *tree.Entry, mode bool) error {
	return c.do("set the mode and time of", e.Path, func(dir *disk.Dir, name string) error {
		if err := disk.SetTime(dir, name, e.ModTime); err != nil || !mode || e.Kind == tree.Link {
			return err
		}
		return disk.IfSupported(dir.Chmod(name, e.Mode))
	})
}

func (f *Folder) setTop(top Top) error {
	info, err := f.root.Stat(".")
	if err != nil || top.ModTime.IsZero() {
		return disk.Blame("read", f.name, err)
	}
	c := cursor{top: f}
	defer c.close()
	return c.setMetadata(&tree.Entry{Path: ".", Kind: tree.Folder, Mode: top.Mode, ModTime: top.ModTime}, info.Mode().Perm() != top.Mode)
}
