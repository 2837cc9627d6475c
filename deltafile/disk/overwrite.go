package disk

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"rd/deltafile/internal/metadata"
	"rd/deltafile/internal/volume"
	"rd/format"
	"rd/format/tree"
)

// An Overwrite is a file or block device that is changed where it lies.
type Overwrite struct {
	in   *Input
	path string // with every link resolved
	// file is nil while a file is not open for writing. Refusal then says why it cannot be opened,
	// or is nil if opening it was put off.
	file    File
	refusal error
	// copiesUp says that the file is in a lower layer of overlayfs, where opening it for writing copies all of it.
	copiesUp bool
	hasBegun bool // to change the content
}

// OpenOverwrite prepares to change an input, and keeps other runs of rd from it until the job
// ends. It changes nothing. A device must not be mounted.
func (j *Job) OpenOverwrite(in *Input) (*Overwrite, error) {
	o, err := j.openOverwrite(in)
	return o, format.Cannot("write", in.Name(), err)
}

func (j *Job) openOverwrite(in *Input) (*Overwrite, error) {
	for _, other := range j.inputs {
		if other != in.info && (SameFile(in.info, other) || overlaps(in.info, other)) {
			return nil, ErrOverlapsInput
		}
	}
	o := &Overwrite{in: in, path: in.resolved()}
	o.copiesUp = !in.IsDevice() && volume.NewLayers(filepath.Dir(o.path)).CopiesUp(filepath.Base(o.path))
	if o.copiesUp {
		o.refusal = checkFileWritable(o.path)
	} else {
		o.refusal = o.open()
	}
	// A file that is read-only or running can still get new metadata.
	keepsOnlyContent := errors.Is(o.refusal, syscall.EACCES) || errors.Is(o.refusal, syscall.ETXTBSY)
	if o.refusal != nil && (in.IsDevice() || !keepsOnlyContent) {
		return nil, o.refusal
	}
	unlock, err := lockIfPossible(o.handle(), in.path)
	if err != nil {
		return nil, err
	}
	j.OnClose(unlock)
	if !in.IsNamed(in.path) {
		return nil, format.ErrChanged
	}
	// The free space of btrfs leaves out what is not written yet, and running out halfway would leave a mix.
	if !in.IsDevice() && in.Medium().isBtrfs {
		_ = in.file.SyncMedium() // a failure only leaves the figure less exact
	}
	return o, in.CheckUnchanged() // another run may have had the lock
}

// open opens the target for writing.
func (o *Overwrite) open() error {
	flag := os.O_WRONLY
	if o.in.IsDevice() {
		flag |= exclusive
	}
	file, err := o.in.job.fs().OpenFile(o.in.path, flag, 0)
	if err != nil {
		return err
	}
	o.in.job.OnClose(func() { file.Close() })
	if o.in.IsDevice() && isReadOnlyDevice(file.system()) {
		return ErrReadOnlyDevice
	}
	// A copy-up may change the inode number, so the input is asked again.
	read, err := o.in.Stat()
	if err != nil {
		return err
	}
	if written, err := file.Stat(); err != nil || !SameFile(written, read) {
		return format.ErrChanged
	}
	o.file = file
	return nil
}

// handle returns the target, open for writing if it can be.
func (o *Overwrite) handle() File {
	if o.file == nil {
		return o.in.file
	}
	return o.file
}

// removeOutdated is what errors call the removal of an attribute that describes the old content.
func removeOutdated(name string) string { return "remove the outdated " + name + " of" }

// CheckWritable returns an error unless the content can be changed.
func (o *Overwrite) CheckWritable() error {
	if o.refusal != nil || o.in.IsDevice() {
		return format.Cannot("write", o.in.Name(), o.refusal)
	}
	outdated, err := integrityAttributes(o.path)
	for _, name := range outdated {
		if !maySetAttribute(name) {
			return format.Cannot(removeOutdated(name), o.in.Name(), syscall.EPERM)
		}
	}
	return format.Cannot("read", o.in.Name(), err)
}

// begin readies a file for new content: it is opened, and loses the signatures of its old content.
func (o *Overwrite) begin() error {
	if o.hasBegun || o.in.IsDevice() {
		return nil
	}
	if o.file == nil {
		if err := o.open(); err != nil {
			return format.Cannot("write", o.in.Name(), err)
		}
	}
	outdated, err := integrityAttributes(o.path)
	if err != nil {
		return format.Cannot("read", o.in.Name(), err)
	}
	for _, name := range outdated {
		if err := removeExtended(o.file.system(), name); err != nil {
			return format.Cannot(removeOutdated(name), o.in.Name(), err)
		}
	}
	o.hasBegun = true
	return nil
}

// JournalSuffix ends the name of every journal.
const JournalSuffix = ".rd-journal"

// JournalPath returns where the journal of a file or device is: in a folder, or beside it if that is "".
func (in *Input) JournalPath(folder string) string {
	path := in.resolved()
	if folder == "" {
		return hiddenBeside(path, JournalSuffix)
	}
	const distinct = 8 // bytes of a hash, for targets with one name
	hash := sha256.Sum256([]byte(path))
	return hiddenBeside(filepath.Join(folder, filepath.Base(path)), fmt.Sprintf("-%x%s", hash[:distinct], JournalSuffix))
}

// WriteAt writes over what is there.
func (o *Overwrite) WriteAt(p []byte, offset int64) (int, error) {
	if err := o.begin(); err != nil {
		return 0, err
	}
	n, err := o.file.WriteAt(p, offset)
	return n, format.Cannot("write", o.in.Name(), err)
}

// CountRoom counts what writing over a stretch may take: new blocks for a hole, or for any that are shared.
func (o *Overwrite) CountRoom(room *Room, offset, size int64, wasZeros bool) {
	isHole := wasZeros && (o.in.sparse || offset+size > o.in.size) && !room.medium.lacksHoles
	if !o.in.IsDevice() && (isHole || room.medium.canClone) {
		room.addBlocks(offset, size)
	}
}

// CountGrowth counts what any change to the file takes by itself: a larger size on a medium without
// holes, and on overlayfs the copy into the upper layer.
func (o *Overwrite) CountGrowth(room *Room, size int64) {
	if !o.in.IsDevice() && room.medium.lacksHoles && size > o.in.size {
		room.addBlocks(o.in.size, size-o.in.size)
	}
	if o.copiesUp {
		room.AddEntry(filepath.Base(o.path))
		room.used += room.roundUp(o.copyUpSize())
	}
}

// copyUpSize follows overlayfs, which copies in chunks and skips a hole only at the start of a chunk.
func (o *Overwrite) copyUpSize() (size int64) {
	const chunk = 1 << 20
	for offset := int64(0); offset < o.in.size; offset += chunk {
		offset += holeAt(o.in.file.system(), offset)
		size += min(chunk, max(o.in.size-offset, 0))
	}
	return size
}

// Resize gives a file its size. A device keeps its own.
func (o *Overwrite) Resize(size int64) error {
	if err := o.begin(); err != nil || o.in.IsDevice() {
		return err
	}
	return format.Cannot("write", o.in.Name(), o.file.Truncate(size))
}

// CheckMetadata foresees whether a file can be given a mode, and an extra unless that is nil.
func (o *Overwrite) CheckMetadata(perm fs.FileMode, extra *tree.Extra) error {
	if extra != nil && !o.in.HasExtra(extra) {
		if err := checkExtra(o.path, o.in.Medium(), extra, tree.Node{}); err != nil {
			return format.Cannot(giveSendersMetadata, o.in.Name(), err)
		}
	} else if perm == o.in.info.Mode().Perm() {
		return nil
	}
	return format.Cannot("set the mode of", o.in.Name(), checkModeChange(o.path, o.in.info))
}

// SetExtra gives a file just the given permission bits and extra. An ACL follows the permission bits.
func (o *Overwrite) SetExtra(perm fs.FileMode, extra *tree.Extra) error {
	extra = metadata.AfterChmod(extra, perm)
	info, err := o.in.Stat()
	if err == nil && (info.Mode().Perm() != perm || !hasExtra(o.path, info, extra)) {
		err = setExtra(o.in.job.fs(), o.path, o.path, perm, extra)
	}
	return format.Cannot(giveSendersMetadata, o.in.Name(), err)
}

// SetTime sets a file's modification time. If that is not possible, there is a [TimeWarning].
func (o *Overwrite) SetTime(t time.Time) error {
	if info, err := o.in.Stat(); err == nil && info.ModTime().Equal(t) {
		return nil
	}
	return o.in.job.setTime(o.path, o.in.Name(), t)
}

// Sync makes all that was done durable.
func (o *Overwrite) Sync() error {
	return format.Cannot("sync", o.in.Name(), ifSupported(o.handle().Sync()))
}

// Remove removes a file, durably.
func (j *Job) Remove(path string) error {
	if err := j.fs().Remove(path); err != nil {
		return format.Cannot("remove", path, err)
	}
	return format.Cannot("sync", path, syncNames(j.fs(), filepath.Dir(path)))
}
