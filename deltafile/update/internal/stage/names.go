package stage

import (
	"errors"
	"io/fs"
	"path"
	"slices"
	"strings"
	"syscall"

	"rd/deltafile/disk"
	"rd/deltafile/update/internal/problem"
	"rd/deltafile/update/internal/snapshot"
	"rd/format"
	"rd/format/pipeline"
	"rd/format/tree"
)

// refusals are how file systems turn down a name or a link. FUSE's exFAT says ENOENT.
var refusals = []syscall.Errno{
	syscall.EINVAL, syscall.EILSEQ, syscall.ENAMETOOLONG, syscall.ENOENT,
	syscall.EPERM, syscall.ENOSYS, syscall.ENOTSUP,
}

// explainRefusal returns the failure to create an entry of a version, as a [problem.NameError] if its name is at fault.
func explainRefusal(err error, dir *disk.Dir, version *tree.Listing, entry string) error {
	if failed, ok := errors.AsType[*format.FileError](err); !ok || failed.Op != "create" {
		return err
	}
	if errors.Is(err, fs.ErrExist) {
		return format.Cannot("create", dir.Path(entry), nameClash(version, entry))
	}
	if errno, ok := errors.AsType[syscall.Errno](err); ok && slices.Contains(refusals, errno) {
		return format.Cannot("create", dir.Path(entry), &problem.NameError{Refusal: errno})
	}
	return err
}

// nameClash explains why the name of an entry is taken where letter case is ignored.
func nameClash(version *tree.Listing, entry string) *problem.NameError {
	for _, other := range version.Entries {
		if other.Path != entry && strings.EqualFold(other.Path, entry) {
			return &problem.NameError{SameAs: other.Path}
		}
	}
	return &problem.NameError{}
}

// checkSpelling names every entry that its folder lists under another name. Some file
// systems drop a last dot, or take accents apart.
func checkSpelling(made []madeEntry, threads int) error {
	byFolder := map[string][]madeEntry{}
	for _, e := range made {
		byFolder[path.Dir(e.Path())] = append(byFolder[path.Dir(e.Path())], e)
	}
	type folderCheck struct {
		entries []madeEntry
		verdict error
	}
	var checks []folderCheck
	for _, folder := range snapshot.SortedPaths(byFolder) {
		checks = append(checks, folderCheck{entries: byFolder[folder]})
	}
	_ = pipeline.Each(threads, checks, func(c *folderCheck) error { // which never fails
		c.verdict = checkListed(c.entries)
		return nil
	})
	var errs []error
	for _, c := range checks {
		errs = append(errs, c.verdict)
	}
	return problem.Join(errs...)
}

// checkListed is checkSpelling for the entries of one folder.
func checkListed(entries []madeEntry) error {
	dir := entries[0].dir
	names, err := dir.Names(path.Dir(entries[0].Path()))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	slices.Sort(names)
	var errs []error
	for _, e := range entries {
		if _, isListed := slices.BinarySearch(names, path.Base(e.Path())); isListed {
			continue
		}
		if _, err := dir.Lstat(e.Path()); err != nil { // without locks, another run may have cleared it
			return format.Cannot("update", dir.Name, disk.ErrBusy)
		}
		errs = append(errs, format.Cannot("create", dir.Path(e.Path()), &problem.NameError{Refusal: problem.ErrRespelled}))
	}
	return problem.Join(errs...)
}
