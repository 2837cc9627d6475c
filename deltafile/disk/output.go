package disk

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"
	"time"

	"golang.org/x/term"

	"rd/deltafile/internal/volume"
	"rd/format"
	"rd/format/tree"
)

// OutputOptions say more about an output.
type OutputOptions struct {
	// Force allows it to replace what has its name, or to write over a block device.
	Force bool
	// Replaces is an input that it may replace, though never write over.
	Replaces *Input
	// Mode is as in [Rights]. With KeepMode, that of what it replaces comes first.
	Mode     Mode
	KeepMode bool
	// ModTime is given to it, unless it is zero.
	ModTime time.Time
	// TakesOwner gives it its folder's owner, if it is new and root makes it.
	TakesOwner bool
	// Guard is that of what it is made from. If it is new and lacks that, there is a warning.
	Guard Guard
	// Extra, if set, is given to a file or folder with just Mode, in place of all other rights.
	Extra *tree.Extra
	// Folder makes it a folder, to be filled through [Output.Dir].
	Folder bool
	// Holes lets its pages of zeros be holes.
	Holes bool
}

// An Output is a file, folder, pipe or device to be written. A file or folder is
// built under a temporary name, and the others are written directly.
type Output struct {
	job      *Job
	opts     OutputOptions
	path     string      // as the user gave it
	existing fs.FileInfo // what has the name now, if anything
	isStdout bool

	target string // path with every link resolved; "" if it is written directly
	medium Medium
	rights Rights

	temp      string
	made      fs.FileInfo // what was made at temp
	displaced fs.FileInfo // what had the name when it was taken
	unlock    func()

	writer *fileWriter // or else:
	dir    *Dir
}

// PlanOutput returns the output with the given name if nothing stands in its way. It
// changes nothing on the disk.
func (j *Job) PlanOutput(name string, opts OutputOptions) (*Output, error) {
	o := &Output{job: j, opts: opts, path: name}
	if err := o.examine(); err != nil {
		return nil, format.Cannot("write", o.Name(), err)
	}
	if opts.Extra != nil && !o.isDirect() {
		if err := checkExtra(filepath.Dir(o.target), o.medium, opts.Extra, tree.Node{}); err != nil {
			return nil, format.Cannot(giveSendersMetadata, o.Name(), err)
		}
	}
	return o, nil
}

// Name returns what messages call the output.
func (o *Output) Name() string { return OutputName(o.path) }

// OutputName returns what messages call the output with the given name.
func OutputName(path string) string {
	if path == Standard {
		return "standard output"
	}
	return path
}

// IsDevice reports whether the output with the given name would be a block device.
func (j *Job) IsDevice(name string) bool {
	info, err := j.statOutput(name)
	return err == nil && isDevice(info)
}

// IsMountPoint reports whether the output with the given name is a folder that must be filled where it
// is, since no folder built beside it could take its place: a mount point, a btrfs subvolume, or the
// top of a quota project or of an encrypted folder.
func (j *Job) IsMountPoint(name string) bool {
	info, err := j.statOutput(name)
	if err != nil || !info.IsDir() {
		return false
	}
	return isMountPoint(below(name, "."), info) || isTopOfZone(name)
}

// isTopOfZone reports whether a folder is in another zone than its parent. If either cannot be read,
// the answer is true, which never leads to a copy outside the folder.
func isTopOfZone(folder string) bool {
	folder, err := resolve(folder)
	if err != nil {
		return true
	}
	inside, insideErr := volume.ZoneOf(folder)
	outside, outsideErr := volume.ZoneOf(filepath.Dir(folder))
	return insideErr != nil || outsideErr != nil || inside != outside
}

func (j *Job) statOutput(name string) (fs.FileInfo, error) {
	if name == Standard {
		return j.stdout().Stat()
	}
	return os.Stat(name)
}

func (o *Output) isDevice() bool { return o.existing != nil && isDevice(o.existing) }

func (o *Output) isDirect() bool { return o.target == "" }

func (o *Output) examine() error {
	stdout, _ := o.job.stdout().Stat()
	if o.path == Standard {
		o.existing = stdout
		o.isStdout = true
		return o.examineDirect()
	}
	if err := checkOutputName(filepath.Base(o.path)); err != nil {
		return err
	}
	existing, err := pinned(os.Stat(o.path))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	o.existing = existing
	// A name such as /dev/stdout leads to the file that the shell opened for us.
	entry, _ := os.Lstat(o.path)
	o.isStdout = entry != nil && !tree.IsFile(entry) && SameFile(existing, stdout)
	isSpecial := existing != nil && !tree.IsFile(existing) && !existing.IsDir()
	if o.isStdout || isSpecial {
		return o.examineDirect()
	}
	if err := o.choosePlace(); err != nil {
		return err
	}
	if err := o.mayReplace(entry != nil); err != nil {
		return err
	}
	o.chooseRights()
	if err := cmp.Or(o.rights.failure(), o.opts.Guard.failure); err != nil {
		return err
	}
	o.medium.isNoCOW = o.willBeNoCOW()
	return o.checkPlace()
}

func (o *Output) examineDirect() error {
	switch {
	case o.existing != nil && o.job.wouldHarm(o.existing, nil):
		return ErrIsInput
	case o.existing != nil && o.job.overlapsInput(o.existing):
		return ErrOverlapsInput
	case o.opts.Folder:
		return ErrNotFolder
	case o.existing != nil && isRawDisk(o.existing):
		return ErrRawDisk
	case !o.isDevice() && o.isStdout:
		return nil
	case !o.isDevice():
		return checkOpenable(o.path)
	case !o.opts.Force && !o.isStdout:
		return ErrDevice
	}
	// Only opening a device shows its size, and whether it is mounted.
	if err := o.openDirect(); err != nil {
		return err
	}
	o.job.OnClose(o.closeFiles)
	if isReadOnlyDevice(o.writer.file.system()) {
		return ErrReadOnlyDevice
	}
	return nil
}

func (o *Output) mayReplace(nameIsTaken bool) error {
	switch {
	case o.existing != nil && o.job.wouldHarm(o.existing, o.opts.Replaces):
		return ErrIsInput
	case o.existing != nil && o.existing.IsDir() && !o.opts.Folder:
		return ErrIsFolder
	case !o.opts.Folder && trimSeparators(o.path) != o.path:
		return ErrEndsInSlash
	case o.existing != nil && o.existing.IsDir():
		return o.checkFolderCanGo()
	case nameIsTaken && !o.opts.Force:
		return ErrExists
	}
	return nil
}

// choosePlace finds where the output is to be built and where it will end up.
func (o *Output) choosePlace() error {
	target, err := resolve(o.path)
	if err != nil {
		return err
	}
	o.target = target
	o.temp = tempPath(target)
	o.medium = o.job.reserved.mediumAt(filepath.Dir(target))
	for _, other := range o.job.outputs {
		if o.medium.spell(other.target) == o.medium.spell(target) {
			return ErrIsOutput
		}
	}
	// Whatever has the temporary name will be cleared.
	if o.job.holdsInput(o.temp, nil) {
		return ErrIsInput
	}
	if o.opts.Folder && o.job.isInsideInput(target) {
		return ErrInsideInput
	}
	return nil
}

func (o *Output) chooseRights() {
	if o.opts.Extra != nil {
		o.rights = Rights{Mode: Mode{Perm: o.opts.Mode.Perm & ownerAll, Known: true}} // until it has its owner
		return
	}
	o.rights = Rights{Mode: o.opts.Mode, Heritage: heritageAt(filepath.Dir(o.target))}
	if !o.opts.TakesOwner {
		o.rights.Heritage.owner = nil
	}
	if !o.replacesOwnKind() {
		return
	}
	o.rights.Replaced = attributesAt(o.target, o.existing)
	if o.opts.KeepMode || !o.opts.Mode.Known {
		o.rights.Mode = Mode{Perm: o.existing.Mode().Perm(), Known: true}
	}
}

// checkPlace foresees whether the system will let the output take its name.
func (o *Output) checkPlace() error {
	dir := filepath.Dir(o.target)
	if err := checkWritable(dir); err != nil {
		return err
	}
	folder, err := os.Stat(dir)
	if err != nil {
		return err
	}
	if _, reasons := surveyRemoval(o.temp, o.temp, checkCanGo); reasons != nil { // left by another run
		return &UndeletableError{Reasons: reasons}
	}
	if o.existing == nil {
		return nil
	}
	return checkRemovable(o.target, o.existing, folder)
}

// Mode returns the mode that a file or folder will get.
func (o *Output) Mode() Mode {
	if o.opts.Extra != nil {
		return o.opts.Mode
	}
	return o.rights.Mode
}

// CheckExtra is [Dir.CheckExtra] for an entry of a folder that is yet to be made.
func (o *Output) CheckExtra(entry string, extra *tree.Extra, node tree.Node) error {
	err := checkExtra(filepath.Dir(o.target), o.medium, extra, node)
	return format.Cannot(giveSendersMetadata, tree.Dir{Name: o.Name()}.Path(entry), err)
}

// Existing describes what has the output's name now. It is nil if nothing has.
func (o *Output) Existing() fs.FileInfo { return o.existing }

// Medium describes the file system that a file or folder goes to.
func (o *Output) Medium() Medium { return o.medium }

// Room returns a new account of the room for a file or folder.
func (o *Output) Room() *Room { return newRoom(o.medium, tempPath(o.target)) }

// CheckRoom returns an error if a file or device cannot take that much.
func (o *Output) CheckRoom(need Space) error {
	switch {
	case o.isDevice():
		return format.Cannot("write", o.Name(), o.checkDeviceSize(need.Size))
	case o.isDirect():
		return nil
	case !o.opts.Folder && o.medium.largestFile > 0 && need.Size > o.medium.largestFile:
		return format.Cannot("write", o.Name(), syscall.EFBIG)
	}
	return format.Cannot("write", o.Name(), o.Room().Check(need))
}

func (o *Output) checkDeviceSize(needed int64) error {
	size, err := deviceSize(o.writer.file.system())
	if err != nil {
		return err
	}
	if size < needed {
		return &RoomError{Needed: needed, Available: size, IsDevice: true}
	}
	return nil
}

// Create starts the output. [Job.Commit] completes it.
func (o *Output) Create() error {
	// Opening a FIFO waits for its reader, so the job must not be locked yet.
	if o.isDirect() && o.writer == nil {
		if err := o.openDirect(); err != nil {
			return format.Cannot("write", o.Name(), err)
		}
	}
	o.job.mu.Lock()
	defer o.job.mu.Unlock()
	if o.job.closed {
		return format.Cannot("write", o.Name(), fs.ErrClosed)
	}
	if !o.isDirect() {
		if err := o.createTemp(); err != nil {
			return format.Cannot("create", o.Name(), err)
		}
	}
	o.job.outputs = append(o.job.outputs, o)
	if o.isDirect() {
		return nil
	}
	if err := o.giveFlags(); err != nil {
		return format.Cannot("set the flags of", o.Name(), err)
	}
	if o.opts.Folder { // its entries are to inherit from it
		rights := o.rights
		rights.Mode.Perm |= ownerAll
		return o.giveRights(rights)
	}
	return nil
}

func (o *Output) openDirect() error {
	file, err := o.openExisting()
	if err != nil {
		return err
	}
	o.writer = &fileWriter{file: file, name: o.Name()}
	isCharDevice := o.existing != nil && o.existing.Mode()&fs.ModeCharDevice != 0
	if isCharDevice && term.IsTerminal(int(file.system().Fd())) {
		o.closeFiles()
		return ErrTerminal
	}
	return nil
}

func (o *Output) openExisting() (File, error) {
	switch {
	case o.isStdout:
		return o.job.stdout(), nil
	case o.isDevice():
		return o.job.fs().OpenFile(o.path, os.O_WRONLY|exclusive, 0)
	}
	return o.job.fs().OpenFile(o.path, os.O_WRONLY, 0)
}

func (o *Output) Write(p []byte) (int, error) { return o.writer.Write(p) }

// WriteAt writes p where nothing has been written before.
func (o *Output) WriteAt(p []byte, offset int64) (int, error) { return o.writer.WriteAt(p, offset) }

// Dir returns the empty folder that [Output.Create] has made for an output that is a folder.
func (o *Output) Dir() *Dir { return o.dir }

// handle returns the open file or folder.
func (o *Output) handle() File {
	if o.opts.Folder {
		return o.dir.top
	}
	return o.writer.file
}

// closeFiles does no harm to what is closed already.
func (o *Output) closeFiles() {
	if o.writer != nil && !o.isStdout {
		o.writer.file.Close()
	}
	if o.dir != nil {
		o.dir.Close()
	}
}

func (o *Output) abandon() {
	o.closeFiles()
	// Once the output has its name, the temporary one may be another run's.
	if stillHasName(o.made, o.temp) || stillHasName(o.displaced, o.temp) {
		if err := o.job.removeAll(o.temp); err != nil && o.job.Warn != nil {
			o.job.Warn(format.Cannot("remove", o.temp, err))
		}
	}
	if o.unlock != nil {
		o.unlock()
	}
}
