package main

import (
	"context"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"rd/deltafile"
	"rd/deltafile/disk"
	"rd/format"
	"rd/format/carrier"
	"rd/format/parts"
	"rd/format/tree"
	"rd/sigfile"
)

// An argument is a name on the command line, and what a quick look shows to be there. It serves only to spot mistakes.
type argument struct {
	name     string
	file     fs.FileInfo // nil if nothing has the name
	kind     format.Kind // "" unless it is a signature or a delta
	old, new sigfile.File
}

func examineArguments(names, partDirs []string) (arguments []argument) {
	for _, name := range names {
		arguments = append(arguments, examineArgument(name, partDirs))
	}
	return arguments
}

// glanceAt finds out what kind of thing has a name. It reads no pipe, and takes the name of a set of parts for its first part.
func glanceAt(name string) argument {
	a := argument{name: name, old: sigfile.File{Size: -1}, new: sigfile.File{Size: -1}}
	if name == disk.Standard {
		return a
	}
	a.kind = carrier.KindOf(name)
	a.file, _ = os.Stat(name)
	if firstPart := parts.Name(name, 1); a.file == nil {
		a.kind = carrier.KindOf(firstPart)
		a.file, _ = os.Stat(firstPart)
	}
	return a
}

// examineArgument also reads which versions a signature or delta is about.
func examineArgument(name string, partDirs []string) argument {
	a := glanceAt(name)
	if a.kind != "" {
		a.readVersions(partDirs)
	}
	return a
}

func (a *argument) readVersions(partDirs []string) {
	file, err := carrier.Open(a.name, &carrier.Options{PartDirs: partDirs})
	if err != nil {
		return
	}
	defer file.Close()
	a.kind = file.Kind
	if a.kind == format.Signature {
		if sig, err := sigfile.Read(context.Background(), file); err == nil {
			a.old = sig.Old
		}
	} else if delta, err := deltafile.Open(file); err == nil {
		a.old, a.new = delta.Old, delta.New
	}
}

func (a argument) isFolder() bool { return a.file != nil && a.file.IsDir() }

// isVersion reports whether it is a file, folder or device that rd has not written.
func (a argument) isVersion() bool { return a.file != nil && a.kind == "" }

// isBlank reports whether an output could take the name without anything being lost.
func (a argument) isBlank() bool {
	const holdsNothing = fs.ModeCharDevice | fs.ModeNamedPipe
	return a.file == nil || a.file.Mode()&holdsNothing != 0 || a.file.Mode().IsRegular() && a.file.Size() == 0
}

// mayBe reports whether it has the shape and size of a version, as far as those are known.
func (a argument) mayBe(version sigfile.File) bool {
	if !a.isVersion() || a.isFolder() != (version.Folder != nil) {
		return false
	}
	return !a.file.Mode().IsRegular() || version.Size < 0 || a.file.Size() == version.Size
}

// seems reports whether it also has the name that the version had.
func (a argument) seems(version sigfile.File) bool {
	return a.mayBe(version) && filepath.Base(a.name) == version.Name
}

// holdsNothingOf reports whether it is a folder that lacks every entry of a version.
func (a argument) holdsNothingOf(version sigfile.File) bool {
	isThere := func(entry tree.Entry) bool {
		_, err := os.Lstat(filepath.Join(a.name, entry.Path))
		return err == nil
	}
	return a.isFolder() && version.Folder != nil && !slices.ContainsFunc(version.Folder.Entries, isThere)
}

func isSameVersion(a, b sigfile.File) bool { return isKnown(a.Digest) && a.Digest == b.Digest }
