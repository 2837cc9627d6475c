// Package foresee predicts the system's answer to the actions of a plan, so that one trip can
// put all obstacles right. It changes nothing. What it misses, a commit finds and takes back.
package foresee

import (
	"errors"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"rd/deltafile/disk"
	"rd/deltafile/update/internal/plan"
	"rd/deltafile/update/internal/problem"
	"rd/deltafile/update/internal/snapshot"
	"rd/format"
	"rd/format/tree"
)

// InPlace returns all that would keep a plan from being committed in a folder.
func InPlace(p *plan.Plan, dir *disk.Dir) error {
	c := checker{snapshot: p.Target, dir: dir, checked: map[string]bool{}}
	if !p.OnlyAdjusts() {
		c.names(".") // for the work folder
	}
	metadataErr := Metadata(p, dir.Name, dir.CheckExtra)
	for i := range p.Actions {
		a := &p.Actions[i]
		if a.Op != plan.Adjust && p.Target.Find(path.Dir(a.Path())).Is(tree.Folder) {
			c.names(path.Dir(a.Path()))
		}
		if a.Displaces() {
			c.displace(a.Present.Path)
		}
		if a.Mode.Known && a.Op == plan.Adjust && metadataErr == nil { // which would say it all, and more briefly
			c.add(a.Path(), dir.CheckModeChange)
		}
	}
	medium := dir.Medium()
	medium.IgnoresCase = p.Target.IgnoresCase
	return problem.Join(problem.Join(c.errs...), metadataErr, Names(p.Change.Wanted, dir.Name, medium))
}

type checker struct {
	snapshot *snapshot.Snapshot
	dir      *disk.Dir
	checked  map[string]bool // the folders
	errs     []error
}

// add runs a check of a change to an entry, or names the mount that rd will not cross for it.
func (c *checker) add(entry string, check func(entry string) error) {
	if c.snapshot.Find(entry).IsPlanned { // by an earlier delta, so it will be this user's
		return
	}
	if mount, ok := c.snapshot.MountAbove(entry); ok {
		c.errs = append(c.errs, format.Cannot("update", c.dir.Path(mount), disk.ErrMountPoint))
	} else if err := check(entry); err != nil {
		c.errs = append(c.errs, err)
	}
}

// names checks that entries can be added to a folder, and removed from it.
func (c *checker) names(folder string) {
	if !c.checked[folder] {
		c.checked[folder] = true
		c.add(folder, c.dir.CheckWritable)
	}
}

func (c *checker) displace(top string) {
	for _, entry := range c.snapshot.Subtree(top) {
		c.names(path.Dir(entry.Path))
		c.add(entry.Path, c.dir.CheckRemovable)
	}
}

// Metadata lists, by the reason, the entries that check says cannot be given what an archive has for them.
func Metadata(p *plan.Plan, folderName string, check func(entry string, extra *tree.Extra, node tree.Node) error) error {
	var refused []*problem.ArchiveError
	for _, a := range p.Actions {
		if a.Metadata == nil {
			continue
		}
		var node tree.Node
		if a.Op == plan.Make {
			node = a.Wanted.Node
		}
		failure, ok := errors.AsType[*format.FileError](check(a.Path(), a.Metadata, node))
		if !ok {
			continue
		}
		i := slices.IndexFunc(refused, func(e *problem.ArchiveError) bool { return e.Reason == failure.Err })
		if i < 0 {
			i = len(refused)
			refused = append(refused, &problem.ArchiveError{Reason: failure.Err})
		}
		refused[i].Files = append(refused[i].Files, failure.File)
	}
	var errs []error
	for _, e := range refused {
		errs = append(errs, format.Blame(folderName, e))
	}
	return problem.Join(errs...)
}

// Names names every entry of a version that a file system is known not to hold.
func Names(version *tree.Listing, folderName string, medium disk.Medium) error {
	var errs []error
	folder := tree.Dir{Name: folderName}
	seen := map[string]string{}
	for _, entry := range version.Entries {
		if refusal := refusalOf(&entry, medium); refusal != nil {
			errs = append(errs, format.Cannot("create", folder.Path(entry.Path), &problem.NameError{Refusal: refusal}))
		}
		if !medium.IgnoresCase {
			continue
		}
		folded := snapshot.FoldCase(entry.Path)
		if other, isTaken := seen[folded]; isTaken {
			errs = append(errs, format.Cannot("create", folder.Path(entry.Path), &problem.NameError{SameAs: other}))
		}
		seen[folded] = entry.Path
	}
	return problem.Join(errs...)
}

func refusalOf(entry *tree.Entry, medium disk.Medium) error {
	name := path.Base(entry.Path)
	if strings.ContainsRune(name, os.PathSeparator) { // this system would take it for two names
		return syscall.EINVAL
	}
	if filepath.ToSlash(entry.Target) != entry.Target { // and would read this back as another
		return syscall.EINVAL
	}
	return medium.Refusal(name, entry.Kind, entry.Size)
}

// Locked names the locked folders that hide something which a plan changes or needs.
func Locked(p *plan.Plan, dir *disk.Dir) error {
	locks := snapshot.NewLocks(dir)
	for signed, present := range p.Target.Against(p.Change.Signed) {
		if present != nil || p.Change.Keeps(signed) {
			continue
		}
		if isLeftAlone := p.Local[signed.Path] && p.Change.Wanted.Find(signed.Path) != nil; !isLeftAlone {
			locks.LookAbove(signed.Path)
		}
	}
	for i := range p.Actions {
		if a := &p.Actions[i]; a.Places() && a.Present == nil {
			locks.LookAbove(a.Path())
		}
	}
	return locks.Err()
}
