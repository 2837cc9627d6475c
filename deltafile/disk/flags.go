package disk

import (
	"errors"
	"io/fs"
	"path/filepath"

	"rd/deltafile/internal/volume"
	"rd/format/tree"
)

// replacesOwnKind reports whether the output is a file that replaces a file, or a folder that replaces a folder.
func (o *Output) replacesOwnKind() bool {
	return o.existing != nil && o.existing.IsDir() == o.opts.Folder
}

// willBeNoCOW reports whether a file will have btrfs's NOCOW flag. A new file takes the flag from the
// input that it is made from, because btrfs clones only between files that agree in it.
func (o *Output) willBeNoCOW() bool {
	if !o.medium.canClone || o.opts.Folder {
		return false
	}
	if o.replacesOwnKind() {
		return volume.IsNoCOW(o.target)
	}
	source := o.opts.Replaces
	canClone := source != nil && tree.IsFile(source.info) && o.medium.canCloneFrom(source.Medium())
	return canClone && source.isNoCOW() || volume.IsNoCOW(filepath.Dir(o.target))
}

// giveFlags gives the output its chattr flags. Some can only be set while it is empty.
func (o *Output) giveFlags() error {
	switch {
	case o.replacesOwnKind():
		if err := volume.CopyFlags(o.target, o.temp); !errors.Is(err, fs.ErrNotExist) { // it may have gone since the plan
			return err
		}
	case o.medium.isNoCOW:
		return volume.SetNoCOW(o.temp)
	}
	return nil
}

func (in *Input) isNoCOW() bool {
	path, _ := resolve(in.location())
	return volume.IsNoCOW(path)
}
