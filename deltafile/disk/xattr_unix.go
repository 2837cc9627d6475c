//go:build unix

package disk

import (
	"errors"
	"io/fs"
	"os"
	"slices"
	"strings"

	"golang.org/x/sys/unix"

	"rd/deltafile/internal/metadata"
	"rd/format/tree"
)

func listExtended(path string) ([]string, error) {
	list, err := readSized(func(buf []byte) (int, error) { return unix.Llistxattr(path, buf) })
	if len(list) == 0 {
		return nil, ifSupported(err)
	}
	names := strings.Split(strings.TrimSuffix(string(list), "\x00"), "\x00")
	// XFS shows root the ACLs a second time, under names of its own.
	return slices.DeleteFunc(names, func(name string) bool { return strings.HasPrefix(name, "trusted.SGI_ACL_") }), nil
}

func readExtended(path, name string) ([]byte, error) {
	return readSized(func(buf []byte) (int, error) { return unix.Lgetxattr(path, name, buf) })
}

// readSized calls one of the functions that, given no buffer, tell the size needed.
func readSized(read func(buf []byte) (int, error)) ([]byte, error) {
	size, err := read(nil)
	if err != nil || size == 0 {
		return nil, err
	}
	buf := make([]byte, size)
	size, err = read(buf)
	if err != nil {
		return nil, err
	}
	return buf[:size], nil
}

// isPresent sorts the result of reading an attribute that may be missing.
func isPresent(err error) (present bool, failure error) {
	if errors.Is(err, errNoAttribute) {
		return false, nil
	}
	return attempt(err)
}

func hasACL(path string) (bool, error) {
	_, err := unix.Lgetxattr(path, metadata.AccessACL, nil)
	return isPresent(err)
}

func attributesAt(path string, info fs.FileInfo) *Attributes {
	a := &Attributes{path: path, info: info}
	noteUnread := func(err error) {
		a.partial = true
		if _, failure := isPresent(err); failure != nil {
			a.failure = failure
		}
	}
	names, err := listExtended(path)
	if err != nil {
		noteUnread(err)
	}
	for _, name := range slices.DeleteFunc(names, metadata.DescribesContent) {
		value, err := readExtended(path, name)
		if err != nil {
			noteUnread(err)
			continue
		}
		a.extended = append(a.extended, tree.Attribute{Name: name, Value: value})
	}
	return a
}

// copyExtended gives file the extended attributes, and reports whether it has them all. It leaves
// out the capabilities, which a change of owner would clear.
func (a *Attributes) copyExtended(file *os.File) (whole bool, err error) {
	var names []string
	for _, attribute := range a.extended {
		if !slices.Contains([]string{metadata.AccessACL, metadata.DefaultACL, metadata.Capabilities}, attribute.Name) {
			names = append(names, attribute.Name)
		}
	}
	// The ACLs come last, since the others need the right to write. And they come
	// even if there are none, since file may have inherited some.
	if a.info.IsDir() {
		names = append(names, metadata.DefaultACL)
	}
	whole = !a.partial
	for _, name := range append(names, metadata.AccessACL) {
		copied, err := a.copyOne(file, name)
		if err != nil {
			return false, err
		}
		whole = whole && copied
	}
	return whole, nil
}

// copyIfPresent gives file one attribute if the model has it, and reports whether that worked.
func (a *Attributes) copyIfPresent(file *os.File, name string) (bool, error) {
	attribute, found := metadata.Find(a.extended, name)
	if !found {
		return true, nil
	}
	copied, err := attempt(unix.Fsetxattr(int(file.Fd()), name, attribute.Value, 0))
	return copied || metadata.IsGivenBySystem(name), err
}

// copyOne makes file have or lack one attribute, and reports whether that worked.
func (a *Attributes) copyOne(file *os.File, name string) (bool, error) {
	if _, found := metadata.Find(a.extended, name); found {
		return a.copyIfPresent(file, name)
	}
	_, err := unix.Fgetxattr(int(file.Fd()), name, nil)
	if inherited, err := isPresent(err); !inherited {
		return err == nil, err
	}
	return attempt(unix.Fremovexattr(int(file.Fd()), name))
}

func extendedExtras(path string) (extras Extras) {
	names, _ := listExtended(path)
	for _, name := range names {
		switch {
		case name == metadata.AccessACL, name == metadata.DefaultACL:
			extras |= ACL
		case name == metadata.Capabilities:
			extras |= Capabilities
		case !metadata.IsGivenBySystem(name):
			extras |= ExtendedAttributes
		}
	}
	return extras
}

// integrityAttributes lists the hashes and signatures of a file's content that it has as attributes.
func integrityAttributes(path string) ([]string, error) {
	names, err := listExtended(path)
	return slices.DeleteFunc(names, func(name string) bool { return name != metadata.IMA && name != metadata.EVM }), err
}

func removeExtended(file *os.File, name string) error {
	if err := unix.Fremovexattr(int(file.Fd()), name); err != errNoAttribute {
		return err
	}
	return nil
}
