package create

import (
	"context"
	"io/fs"

	"rd/deltafile/disk"
	"rd/deltafile/internal/progress"
	"rd/deltafile/update"
	"rd/format"
	"rd/format/tree"
	"rd/sigfile"
)

// A version is the file, device, pipe or folder that a signature or delta is made of.
type version struct {
	opts    *Options
	input   *disk.Input
	content progress.Source
	listing *tree.Listing // nil unless it is a folder that has been listed

	mode          fs.FileMode // of the file or folder itself; 0 for anything else
	modesInvented bool
}

func openVersion(name string, opts *Options) (*version, error) {
	input, err := opts.Job.Open(name)
	if err != nil {
		return nil, err
	}
	v := &version{opts: opts, input: input, content: input}
	if v.hasMode() {
		v.mode = input.Info().Mode().Perm()
		v.modesInvented = input.Medium().InventsModes
	}
	if name == disk.Standard && v.isFolder() {
		return nil, ErrUnnamedFolder
	}
	return v, update.CheckNotHalfWritten(input)
}

// openListed opens and lists a version that is read on its own. Output names what is made of it, if anything.
func openListed(ctx context.Context, name, output string, opts *Options) (*version, error) {
	v, err := openVersion(name, opts)
	if err != nil {
		return nil, err
	}
	if err := opts.check(opts.Format, v.isFolder()); err != nil {
		return nil, err
	}
	c, err := newListingContext(output, opts, nil)
	if err != nil {
		return nil, err
	}
	if err := v.list(ctx, c); err != nil {
		return nil, err
	}
	c.usage.warnOfUnused(opts.Job, v.input.Name(), v.listing)
	return v, nil
}

func (v *version) isFolder() bool { return v.input.Info().IsDir() }

func (v *version) hasMode() bool { return v.isFolder() || tree.IsFile(v.input.Info()) }

// list lists the version if it is a folder. That comes before the outputs are
// made, which would change the times of the folders that they are in.
func (v *version) list(ctx context.Context, c listingContext) error {
	if !v.isFolder() {
		return nil
	}
	dir, err := v.opts.Job.OpenDir(v.input)
	if err != nil {
		return err
	}
	v.listing, err = listFolder(ctx, dir, c, v.opts)
	if err != nil {
		return format.Blame(dir.Name, err)
	}
	v.content = dir.Stream(v.listing)
	return nil
}

// finishReading returns the reason, if any, why what was made of the version is of no use.
func (v *version) finishReading(failure error) error {
	if err := v.input.CheckUnchanged(); err != nil {
		return err
	}
	return format.Blame(v.input.Name(), failure)
}

func (v *version) signingOptions() *sigfile.Options {
	opts := v.opts.Signing
	opts.Format = v.opts.Format
	opts.Threads = v.opts.Threads
	opts.Name = v.input.BaseName()
	opts.Label = "" // only a sender has one
	opts.Folder = v.listing
	opts.Mode = v.mode
	opts.ModesInvented = v.modesInvented
	opts.FarVersion = v.opts.Version
	return &opts
}
