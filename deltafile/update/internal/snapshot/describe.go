package snapshot

import (
	"io/fs"
	"path/filepath"
	"sync"

	"github.com/moby/sys/mountinfo"

	"rd/deltafile/disk"
	"rd/format"
	"rd/format/tree"
)

// A describer makes entries, from many goroutines, and lets them share what they have in common.
type describer struct {
	dir    *disk.Dir
	opts   Options
	mounts map[string]bool

	mu       sync.Mutex
	cursors  []tree.Cursor // one for each version
	details  map[Details]*Details
	metadata map[string]*tree.Extra
	inodes   map[disk.FileID]*Inode
}

func newDescriber(dir *disk.Dir, opts Options) *describer {
	return &describer{
		dir:      dir,
		opts:     opts,
		mounts:   mountsBelow(dir.Name),
		cursors:  make([]tree.Cursor, len(opts.Versions)),
		details:  map[Details]*Details{},
		metadata: map[string]*tree.Extra{},
		inodes:   map[disk.FileID]*Inode{},
	}
}

// mountsBelow spares asking about each file whether something is mounted on it.
func mountsBelow(folder string) map[string]bool {
	below := map[string]bool{}
	top, err := filepath.Abs(folder)
	if err == nil {
		top, err = filepath.EvalSymlinks(top)
	}
	if err != nil {
		return below
	}
	mounts, _ := mountinfo.GetMounts(nil) // without the list, a change to such a file is still refused
	for _, mount := range mounts {
		if entry, err := filepath.Rel(top, mount.Mountpoint); err == nil && filepath.IsLocal(entry) {
			below[entry] = true
		}
	}
	return below
}

func (d *describer) describe(path string, info fs.FileInfo) (Entry, error) {
	listed, err := d.dir.Describe(path, info)
	if err != nil {
		return Entry{}, err
	}
	details := Details{Kind: listed.Kind, Target: listed.Target, Node: listed.Node}
	if path != "." && (info.IsDir() || d.mounts[path]) {
		details.IsMount = d.dir.IsMountPoint(path, info)
	}
	if d.opts.Metadata {
		if details.Metadata, err = d.dir.Extra(path, info); err != nil {
			return Entry{}, err
		}
	}
	if d.opts.Guards && (listed.Kind == tree.File || listed.Kind == tree.Folder) {
		details.Guard = d.dir.Guard(path, info)
	}
	if details.Guard != (disk.Guard{}) {
		attributes, err := d.dir.Attributes(path)
		if err != nil {
			return Entry{}, err
		}
		details.HasACL = attributes.HasACL()
	}

	d.mu.Lock()
	defer d.mu.Unlock()
	details.Metadata = d.shareMetadata(details.Metadata)
	details.Inode = d.inodeOf(info)
	return Entry{
		Path:    d.sharePath(path),
		Size:    listed.Size,
		Mode:    listed.Mode,
		Time:    TimeOf(listed.ModTime),
		Details: d.shareDetails(details),
	}, nil
}

func (d *describer) sharePath(path string) string {
	for i, version := range d.opts.Versions {
		if listed := version.FindNear(&d.cursors[i], path); listed != nil {
			return listed.Path
		}
	}
	return path
}

func (d *describer) shareMetadata(metadata *tree.Extra) *tree.Extra {
	if metadata == nil {
		return nil
	}
	var key format.Fields
	metadata.AppendTo(&key)
	if d.metadata[string(key)] == nil {
		d.metadata[string(key)] = metadata
	}
	return d.metadata[string(key)]
}

func (d *describer) shareDetails(details Details) *Details {
	shared := d.details[details]
	if shared == nil {
		shared = new(details)
		d.details[details] = shared
	}
	return shared
}

func (d *describer) inodeOf(info fs.FileInfo) *Inode {
	id, names := disk.Identify(info)
	if names < 2 || info.IsDir() {
		return nil
	}
	if d.inodes[id] == nil {
		d.inodes[id] = &Inode{Names: names}
	}
	return d.inodes[id]
}

// completeInodes lists the paths of each. It does not count the names that a killed run
// has left in the work folders, since those will be cleared.
func (d *describer) completeInodes(entries []Entry) error {
	if len(d.inodes) == 0 {
		return nil
	}
	for _, entry := range entries {
		if entry.Inode != nil {
			entry.Inode.Paths = append(entry.Inode.Paths, entry.Path)
		}
	}
	for _, folder := range d.opts.WorkFolders {
		err := Walk(d.dir, folder, func(_ string, info fs.FileInfo) error {
			if id, _ := disk.Identify(info); d.inodes[id] != nil {
				d.inodes[id].Names--
			}
			return nil
		})
		if err != nil {
			return err
		}
	}
	return nil
}
