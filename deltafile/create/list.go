package create

import (
	"context"
	"io/fs"
	"os"
	"slices"
	"sync/atomic"

	"rd/deltafile/disk"
	"rd/deltafile/update"
	"rd/format"
	"rd/format/carrier"
	"rd/format/tree"
)

// leftOut is what is left out of a folder, apart from what the options say.
type leftOut struct {
	output            string // the name of the main output
	signatureFiles    []fs.FileInfo
	inheritedPatterns []string // from the signature
}

// listFolder returns the entries of a folder that are to be carried.
func listFolder(ctx context.Context, dir *disk.Dir, omit leftOut, opts *Options) (*tree.Listing, error) {
	patterns, err := readPatterns(opts.Job, opts.Excludes, omit.inheritedPatterns)
	if err != nil {
		return nil, err
	}
	c, err := newChooser(dir, patterns, omit, opts)
	if err != nil {
		return nil, err
	}
	if err := update.CheckFinished(dir); err != nil {
		return nil, err
	}
	listing, err := dir.List(ctx, tree.ListOptions{Threads: opts.Threads, Choose: c.choose, KeepSpecial: true})
	if err != nil {
		return nil, err
	}
	if victim := c.victim.Load(); victim != nil {
		return nil, format.Cannot("write", *victim, disk.ErrIsInput)
	}
	listing.Excludes = patterns
	listing.Entries = slices.DeleteFunc(listing.Entries, func(entry tree.Entry) bool {
		if entry.Kind == tree.Special {
			opts.Job.Notify(dir.Path(entry.Path), ErrSpecialFile)
		}
		return entry.Kind == tree.Special
	})
	return listing, nil
}

// A chooser decides, from many goroutines, which entries are part of a version.
type chooser struct {
	dir            *disk.Dir
	opts           *Options
	excluder       *tree.Excluder
	claims         []func(entry string, info fs.FileInfo) disk.Claim // one for each output
	signatureFiles []fs.FileInfo
	// victim is a file of the folder, and no earlier output, that an output would replace.
	victim atomic.Pointer[string]
}

func newChooser(dir *disk.Dir, patterns []string, omit leftOut, opts *Options) (*chooser, error) {
	excluder, err := tree.NewExcluder(patterns)
	if err != nil {
		return nil, err
	}
	c := &chooser{dir: dir, opts: opts, excluder: excluder, signatureFiles: omit.signatureFiles}
	c.claims = append(c.claims, opts.Job.ClaimsIn(dir, omit.output, opts.Layers.Split > 0))
	if opts.NextSignature != "" {
		c.claims = append(c.claims, opts.Job.ClaimsIn(dir, opts.NextSignature, false))
	}
	return c, nil
}

func (c *chooser) choose(entry string, info fs.FileInfo) tree.Choice {
	switch {
	case entry == update.WorkFolder, c.excluder.Excludes(entry, info.IsDir()), c.isOutput(entry, info):
		return tree.Omit
	case c.isSignature(info):
		c.opts.Job.Notify(c.dir.Path(entry), ErrIsSignature)
		return tree.Omit
	}
	return tree.Include
}

func (c *chooser) isOutput(entry string, info fs.FileInfo) bool {
	for _, claimOn := range c.claims {
		switch claimOn(entry, info) {
		case disk.Temporary:
			return true
		case disk.Final:
			c.noteIfVictim(c.dir.Path(entry), info)
			return true
		}
	}
	return false
}

func (c *chooser) noteIfVictim(path string, info fs.FileInfo) {
	if c.opts.Force && info.Size() > 0 && carrier.KindOf(path) == "" {
		c.victim.Store(&path)
	}
}

func (c *chooser) isSignature(info fs.FileInfo) bool {
	return slices.ContainsFunc(c.signatureFiles, func(file fs.FileInfo) bool { return os.SameFile(file, info) })
}
