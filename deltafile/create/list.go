package create

import (
	"cmp"
	"context"
	"io/fs"
	"slices"
	"sync"
	"sync/atomic"

	"rd/deltafile/disk"
	"rd/deltafile/update"
	"rd/format"
	"rd/format/carrier"
	"rd/format/tree"
)

// A listingContext is what a listing depends on, beside the folder and the options.
type listingContext struct {
	output   string   // the name of the main output, if there is one
	patterns []string // the signature's and the options'
	excluder *tree.Excluder
	usage    *patternUsage
	// The rest is for a delta only.
	signatureFiles []fs.FileInfo
	extras         *extrasFinder // or else:
	archiver       *archiver
}

// newListingContext reads the patterns. Signed is the listing of a delta's signature, or nil.
func newListingContext(output string, opts *Options, signed *tree.Listing) (listingContext, error) {
	c := listingContext{output: output}
	own, err := readPatterns(opts.Job, opts.Excludes)
	if err != nil {
		return c, err
	}
	signed = cmp.Or(signed, &tree.Listing{})
	if err := c.setPatterns(tree.JoinExcludes(signed.Excludes, own)); err != nil {
		return c, err
	}
	c.usage, err = newPatternUsage(own, signed)
	return c, err
}

func (c *listingContext) setPatterns(patterns []string) (err error) {
	c.patterns = patterns
	c.excluder, err = tree.NewExcluder(patterns)
	return err
}

// listFolder returns the entries of a folder that are to be carried.
func listFolder(ctx context.Context, dir *disk.Dir, within listingContext, opts *Options) (*tree.Listing, error) {
	c, err := newChooser(dir, within, opts)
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
	if usersFile := c.usersFile.Load(); usersFile != nil {
		return nil, format.Cannot("write", *usersFile, disk.ErrIsInput)
	}
	slices.Sort(c.mountPatterns)
	listing.Excludes = tree.JoinExcludes(c.patterns, c.mountPatterns)
	c.setNodesApart(listing)
	return listing, nil
}

// setNodesApart takes the special files out of the entries, and warns of those that will not be carried.
func (c *chooser) setNodesApart(listing *tree.Listing) {
	for _, entry := range listing.Entries {
		isNode := entry.Node.Type != 0
		if isNode {
			listing.Nodes = append(listing.Nodes, entry)
		}
		if entry.Kind == tree.Special && (!isNode || !c.opts.Archive) {
			c.opts.Job.Notify(c.dir.Path(entry.Path), ErrSpecialFile)
		}
	}
	listing.Entries = slices.DeleteFunc(listing.Entries, func(entry tree.Entry) bool { return entry.Kind == tree.Special })
}

// A chooser decides, from many goroutines, which entries are part of a version.
type chooser struct {
	listingContext
	dir    *disk.Dir
	top    fs.FileInfo
	opts   *Options
	claims []func(entry string, info fs.FileInfo) disk.Claim // one for each output
	// usersFile is a file of the folder, and no earlier output, that an output would replace.
	usersFile atomic.Pointer[string]

	mu            sync.Mutex
	mountPatterns []string // leave out what is mounted
}

func newChooser(dir *disk.Dir, within listingContext, opts *Options) (_ *chooser, err error) {
	c := &chooser{listingContext: within, dir: dir, opts: opts}
	c.top, err = dir.Lstat(".")
	if err != nil {
		return nil, err
	}
	if c.output != "" {
		c.claims = append(c.claims, opts.Job.ClaimsIn(dir, c.output, opts.Layers.Split > 0))
	}
	if opts.NextSignature != "" {
		c.claims = append(c.claims, opts.Job.ClaimsIn(dir, opts.NextSignature, false))
	}
	return c, nil
}

func (c *chooser) choose(entry string, info fs.FileInfo) tree.Choice {
	c.usage.see(entry, info.IsDir())
	switch {
	case entry == update.WorkFolder, c.excluder.Excludes(entry, info.IsDir()), c.isOutput(entry, info):
		return tree.Omit
	case c.isSignature(info):
		c.opts.Job.Notify(c.dir.Path(entry), ErrIsSignature)
		return tree.Omit
	}
	choice := tree.Include
	switch {
	case tree.IsJunction(info):
		c.opts.Job.Notify(c.dir.Path(entry), ErrJunction)
		choice = c.leaveOutMount(entry, info)
	case c.opts.OneFileSystem && c.dir.IsMountPoint(entry, info):
		choice = c.leaveOutMount(entry, info)
	}
	switch {
	case choice == tree.Omit:
	case c.archiver != nil:
		c.archiver.add(c.dir, entry, info)
	case c.extras != nil:
		c.extras.addEntry(c.dir.Path(entry), info, c.dir.Extras(entry, info, c.top))
	}
	return choice
}

// leaveOutMount excludes a mount, or a junction, which is one to Windows. It keeps a folder that
// something is mounted on, since a new copy needs it for that.
func (c *chooser) leaveOutMount(entry string, info fs.FileInfo) tree.Choice {
	c.mu.Lock()
	defer c.mu.Unlock()
	if !info.IsDir() {
		c.mountPatterns = append(c.mountPatterns, tree.PatternFor(entry))
		return tree.Omit
	}
	c.mountPatterns = append(c.mountPatterns, tree.PatternForContent(entry))
	return tree.IncludeAlone
}

func (c *chooser) isOutput(entry string, info fs.FileInfo) bool {
	for _, claimOn := range c.claims {
		switch claimOn(entry, info) {
		case disk.Temporary:
			return true
		case disk.Final:
			c.noteIfUsersFile(c.dir.Path(entry), info)
			return true
		}
	}
	return false
}

func (c *chooser) noteIfUsersFile(path string, info fs.FileInfo) {
	if c.opts.Force && info.Size() > 0 && carrier.KindOf(path) == "" {
		c.usersFile.Store(&path)
	}
}

func (c *chooser) isSignature(info fs.FileInfo) bool {
	return slices.ContainsFunc(c.signatureFiles, func(file fs.FileInfo) bool { return disk.SameFile(file, info) })
}
