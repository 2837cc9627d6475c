package disk

import (
	"errors"
	"io/fs"

	"rd/deltafile/internal/metadata"
	"rd/format"
	"rd/format/tree"
)

// The reasons why an entry cannot be given what an archive has for it.
var (
	ErrNeedsRoot    = errors.New("needs root")
	ErrNoExtras     = errors.New("no owners or attributes on this file system")
	ErrExtraNotKept = errors.New("owner, bits or attributes not kept")
)

// giveSendersMetadata is what errors call that step.
const giveSendersMetadata = "give the sender's metadata to"

// Extra returns that of the entry which info describes.
func (d *Dir) Extra(entry string, info fs.FileInfo) (*tree.Extra, error) {
	extra, err := extraAt(d.locate(entry), info)
	return extra, d.cannot("read", entry, err)
}

// Extra returns that of a file or folder that has a name.
func (in *Input) Extra() (*tree.Extra, error) {
	extra, err := extraAt(in.resolved(), in.info)
	return extra, format.Cannot("read", in.Name(), err)
}

// HasExtra reports whether an entry is there and has what is wanted.
func (d *Dir) HasExtra(entry string, wanted *tree.Extra) bool {
	info, err := d.Lstat(entry)
	return err == nil && hasExtra(d.locate(entry), info, wanted)
}

// HasExtra is the same for a file that has a name.
func (in *Input) HasExtra(wanted *tree.Extra) bool { return hasExtra(in.resolved(), in.info, wanted) }

func hasExtra(path string, info fs.FileInfo, wanted *tree.Extra) bool {
	have, err := extraAt(path, info)
	return err == nil && metadata.Satisfies(have, wanted)
}

// CheckExtra foresees whether an entry made in the folder can be given an extra, and be such a node.
func (d *Dir) CheckExtra(entry string, extra *tree.Extra, node tree.Node) error {
	return d.cannot(giveSendersMetadata, entry, checkExtra(d.location, d.medium, extra, node))
}

// SetExtra gives an entry just the given permission bits and extra, and proves that it has them.
func (d *Dir) SetExtra(entry string, perm fs.FileMode, extra *tree.Extra) error {
	return d.cannot(giveSendersMetadata, entry, setExtra(d.folder, entry, d.locate(entry), perm, extra))
}

// setExtra is that for the entry with the given name, which the system knows by path.
func setExtra(parent Entries, name, path string, perm fs.FileMode, extra *tree.Extra) error {
	info, err := parent.Lstat(name)
	if err != nil {
		return err
	}
	// The owner comes first, since changing it clears capabilities and set-id bits.
	if err := giveOwner(parent, name, info, extra); err != nil {
		return err
	}
	if err := giveAttributes(parent, name, path, info, extra); err != nil {
		return err
	}
	isLink := info.Mode().Type() == fs.ModeSymlink
	if !isLink {
		if err := parent.Chmod(name, perm|extra.Bits); err != nil {
			return err
		}
	}
	info, err = parent.Lstat(name)
	if err != nil {
		return err
	}
	have, err := extraAt(path, info)
	if err == nil && (!metadata.Satisfies(have, extra) || !isLink && info.Mode().Perm() != perm) {
		return ErrExtraNotKept
	}
	return err
}

// MakeNode makes a FIFO or device that only its owner can use.
func (d *Dir) MakeNode(entry string, node tree.Node) error {
	return d.cannot("create", entry, d.folder.MakeNode(entry, node))
}
