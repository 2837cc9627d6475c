package update

import (
	"context"
	"io"
	"io/fs"

	"rd/deltafile/disk"
	"rd/format"
	"rd/format/tree"
)

// An oldFolder is an old version that is a folder.
type oldFolder struct {
	in       *inputs
	dir      *disk.Dir
	rule     modeRule
	excluder *tree.Excluder
	listed   *tree.Listing // the old version, as the delta lists it
	wanted   *tree.Listing // the new version
	// ignored has the signed entries that are neither read nor checked.
	ignored map[string]bool
	// differences has the signed entries that differ, once those have been looked for. Of
	// them, local has those that are to be left as they are.
	differences map[string]*DifferenceError
	local       map[string]bool
	// removedFolders has those at and above the entries that the update before removed.
	removedFolders map[string]bool
	topMode        fs.FileMode // as it was at the start

	// These are as of the last scan.
	signed  *tree.Listing   // what is listed, and the nodes that are known
	present *tree.Listing   // what the folder holds, as deep as either version goes
	doomed  map[string]bool // the entries present that the removals take
	links   linkGroups
	groupOf map[string]*linkGroup
	sealed  map[string]bool       // the mounts of which neither version has anything
	mounts  []string              // in order
	guards  map[string]disk.Guard // unless it is updated in place
	content io.ReaderAt           // of the entries present that stand for the signed ones; made when needed

	cursors struct{ present, signed, wanted tree.Cursor }

	proof proof
	// hasNewContent says that only rights, hard links and nodes are left to do.
	hasNewContent bool
	isFinishing   bool // only modes and times are left to set
}

// A proof is what reading all of a folder has shown.
type proof int

const (
	unproved proof = iota
	provedOld
	provedNew
	provedNothing // it has local changes, so only what the update makes can be verified
)

// openFolder opens and scans a folder that is to hold the version signed.
func openFolder(ctx context.Context, in *inputs, folder *disk.Input, signed *tree.Listing) (_ *oldFolder, err error) {
	f := &oldFolder{
		in:      in,
		rule:    modeRule{in},
		listed:  signed,
		signed:  signed,
		wanted:  in.wantedListing(),
		topMode: folder.Info().Mode().Perm(),
	}
	if f.findSigned(WorkFolder) != nil || f.findWanted(WorkFolder) != nil {
		return nil, format.Damagedf("the path %q is not allowed", WorkFolder)
	}
	f.excluder, err = tree.NewExcluder(f.wanted.Excludes)
	if err != nil {
		return nil, err
	}
	f.ignored = f.findIgnored()
	f.removedFolders = foldersAbove(signed.Removed)
	f.dir, err = in.job.OpenDir(folder)
	if err != nil {
		return nil, err
	}
	return f, f.scan(ctx)
}

func (f *oldFolder) findPresent(path string) *tree.Entry {
	return f.present.FindNear(&f.cursors.present, path)
}

func (f *oldFolder) findSigned(path string) *tree.Entry {
	return f.signed.FindNear(&f.cursors.signed, path)
}

func (f *oldFolder) findWanted(path string) *tree.Entry {
	return f.wanted.FindNear(&f.cursors.wanted, path)
}

func (f *oldFolder) findIgnored() map[string]bool {
	ignored := map[string]bool{}
	if !f.in.delta.IgnoresExcluded {
		return ignored
	}
	for _, signed := range f.signed.Entries {
		if f.excluder.Excludes(signed.Path, signed.Kind == tree.Folder) {
			ignored[signed.Path] = true
		}
	}
	return ignored
}

func (f *oldFolder) checkOld(ctx context.Context) error {
	content, err := f.asOld()
	if err != nil {
		return err
	}
	if err := f.in.delta.CheckOld(ctx, content); err != nil {
		return err
	}
	f.proof = provedOld
	return f.checkWay()
}

// errOtherShape says that some signed entry is not there. [oldFolder.explain] finds out which.
var errOtherShape = format.Errorf(format.ErrWrongOld, "its entries are not the signed ones")

// asOld returns the folder's content if it has the shape of the old version.
func (f *oldFolder) asOld() (io.ReaderAt, error) {
	if f.content == nil {
		found, ok := f.findAll(f.signed, f.ignored)
		if !ok {
			return nil, errOtherShape
		}
		f.content = f.dir.StreamExcept(found, f.ignored)
	}
	return f.content, nil
}

func (f *oldFolder) asNew() (io.ReaderAt, bool) {
	for old, wanted := range tree.Pairs(f.listed, f.wanted) {
		if wanted == nil && f.doomed[old.Path] {
			return nil, false
		}
	}
	found, ok := f.findAll(f.in.delta.New.Folder, nil)
	if !ok {
		return nil, false
	}
	return f.dir.Stream(found), true
}

// isLeftAlone reports whether an update in place neither makes nor changes an entry of the new version.
func (f *oldFolder) isLeftAlone(wanted *tree.Entry) bool {
	return f.local[wanted.Path] || f.sealed[wanted.Path] && wanted.Kind == tree.Folder
}

func (f *oldFolder) hasAllRights() bool { return len(f.newModes()) == 0 && !f.lacksArchive() }

func (f *oldFolder) writeNew(ctx context.Context, dst io.Writer) (alreadyNew bool, err error) {
	if f.proof == provedNothing {
		return false, f.applyChanges(ctx, dst)
	}
	if f.proof != provedOld {
		if err := f.copyIfNew(ctx, dst); err != nil {
			return false, err
		}
	}
	if f.proof == provedNew {
		return f.hasAllRights(), nil
	}
	delta := f.in.delta
	if err := f.apply(ctx, dst); err != nil {
		return false, f.explainDifferences(ctx, err)
	}
	return delta.Old.Digest == delta.New.Digest && f.hasAllRights(), nil
}

func (f *oldFolder) apply(ctx context.Context, dst io.Writer) error {
	content, err := f.asOld()
	if err != nil {
		return err
	}
	_, err = f.in.delta.Apply(ctx, dst, content)
	return err
}

// copyIfNew writes the folder's own content if that proves to be the new version.
func (f *oldFolder) copyIfNew(ctx context.Context, dst io.Writer) error {
	content, ok := f.asNew()
	if !ok {
		return nil
	}
	copied, err := f.in.delta.CopyNew(ctx, dst, content)
	if copied {
		f.proof = provedNew
	}
	return err
}

// findAll returns the entries present that stand for those of a version, if each has
// one alike. An entry whose path is in ignored stands for itself.
func (f *oldFolder) findAll(version *tree.Listing, ignored map[string]bool) (_ *tree.Listing, ok bool) {
	found := &tree.Listing{Entries: make([]tree.Entry, 0, len(version.Entries))}
	for want, have := range tree.Pairs(version, f.present) {
		switch {
		case want == nil:
		case ignored[want.Path]:
			found.Entries = append(found.Entries, *want)
		case have != nil && have.Like(want):
			found.Entries = append(found.Entries, *have)
		default:
			return nil, false
		}
	}
	return found, true
}

func (f *oldFolder) contentOf(file *tree.Entry) *io.SectionReader {
	return f.dir.Stream(&tree.Listing{Entries: []tree.Entry{*file}})
}

func (f *oldFolder) blame(entry string, err error) error { return format.Blame(f.dir.Path(entry), err) }
