package disktest

import (
	"bytes"
	"fmt"
	"io/fs"
	"iter"
	"maps"
	"math/rand/v2"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"rd/deltafile/disk"
)

// A Recording is what was done below one folder, from which it works out what a
// power cut at any point could have left there.
//
// It promises no more than POSIX does. A change to a file is durable once that file
// is synced, a change of names once their folder is, and anything once the medium
// is. Until then, each change may or may not survive, whatever came before it.
type Recording struct {
	top     string
	initial medium
	live    medium
	steps   []Step
	changes []change
}

// A medium holds files and folders by their number. The top is number 0.
type medium map[int]*inode

type inode struct {
	Entry
	children map[string]int
}

// A change is the effect of one step on one inode.
type change struct {
	step     int
	syncedAt int // the step that made it durable, or never
	inode    int
	isOfName bool
	apply    func(medium)
}

const never = 1 << 30

// Record starts a recording below top, of all that is done through the file system that it returns.
func Record(top string) (*Recording, disk.FS) {
	r := &Recording{top: realPath(top), live: medium{}}
	before := Snapshot(top)
	for number, name := range before.Paths() {
		r.live[number] = &inode{Entry: before[name], children: map[string]int{}}
		if name != "." {
			r.live[r.live.find(path.Dir(name))].children[path.Base(name)] = number
		}
	}
	r.initial = r.live.clone()
	return r, Watch(func(step Step, do func() error) error {
		err := do()
		if err == nil && step.Op != Read && step.Op != Close && step.Op != Chown { // a Tree has no owners
			r.add(step)
		}
		return err
	})
}

func realPath(name string) string {
	workingDir, _ := filepath.Abs(".")
	workingDir, _ = filepath.EvalSymlinks(workingDir)
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(workingDir, name)
}

func (r *Recording) relative(name string) string {
	relative, _ := filepath.Rel(r.top, realPath(name))
	return filepath.ToSlash(relative)
}

func (r *Recording) add(step Step) {
	step.Data = bytes.Clone(step.Data)
	r.steps = append(r.steps, step)
	name := r.relative(step.Path)
	switch step.Op {
	case Create, Mkdir, Symlink, MakeNode:
		r.create(name, step)
	case Link:
		r.link(name, r.live.find(r.relative(step.Target)))
	case Remove:
		r.remove(name)
	case Rename, Exchange:
		r.rename(name, r.relative(step.Target), step.Op == Exchange)
	case Sync:
		synced := r.live.find(name)
		r.markDurable(func(c change) bool { return c.inode == synced })
	case SyncMedium:
		r.markDurable(func(change) bool { return true })
	default:
		number := r.live.find(name)
		r.change(change{inode: number, apply: func(m medium) { m[number].edit(step) }})
	}
}

func (r *Recording) change(c change) {
	c.step = len(r.steps) - 1
	c.syncedAt = never
	c.apply(r.live)
	r.changes = append(r.changes, c)
}

func (r *Recording) markDurable(isSynced func(change) bool) {
	for i, c := range r.changes {
		if c.syncedAt == never && isSynced(c) {
			r.changes[i].syncedAt = len(r.steps) - 1
		}
	}
}

func (r *Recording) create(name string, step Step) {
	entry := Entry{Mode: step.Mode, ModTime: touched}
	switch step.Op {
	case Mkdir:
		entry.Mode |= fs.ModeDir
	case Symlink:
		entry.Mode = fs.ModeSymlink | fs.ModePerm
		entry.Content = []byte(step.Target)
	case MakeNode:
		entry.Mode = fs.ModeIrregular | 0o600
	}
	// Until it has a name, an inode may as well have been there from the start.
	number := len(r.live)
	r.live[number] = &inode{Entry: entry, children: map[string]int{}}
	r.initial[number] = &inode{Entry: entry, children: map[string]int{}}
	r.link(name, number)
}

func (r *Recording) link(name string, number int) {
	parent := r.live.find(path.Dir(name))
	r.change(change{inode: parent, isOfName: true, apply: func(m medium) { m[parent].link(path.Base(name), number) }})
}

func (r *Recording) remove(name string) {
	parent, number := r.live.find(path.Dir(name)), r.live.find(name)
	r.change(change{inode: parent, isOfName: true, apply: func(m medium) { m[parent].unlink(path.Base(name), number) }})
}

// rename is one change, which syncing the folder of the new name makes durable.
func (r *Recording) rename(from, to string, exchange bool) {
	fromParent, toParent := r.live.find(path.Dir(from)), r.live.find(path.Dir(to))
	moved, displaced := r.live.find(from), r.live.find(to)
	r.change(change{inode: toParent, isOfName: true, apply: func(m medium) {
		m[fromParent].unlink(path.Base(from), moved)
		m[toParent].link(path.Base(to), moved)
		if exchange {
			m[fromParent].link(path.Base(from), displaced)
		}
	}})
}

// touched is the time that a change leaves on a file or folder.
var touched = time.Unix(17e8, 0)

func (n *inode) link(name string, number int) {
	n.children[name] = number
	n.ModTime = touched
}

func (n *inode) unlink(name string, number int) {
	if n.children[name] == number {
		delete(n.children, name)
	}
	n.ModTime = touched
}

func (n *inode) edit(step Step) {
	switch step.Op {
	case Write:
		n.resize(max(len(n.Content), int(step.Offset)+len(step.Data)))
		copy(n.Content[step.Offset:], step.Data)
	case Truncate:
		n.resize(int(step.Offset))
	case Chmod:
		n.Mode = n.Mode.Type() | step.Mode&^fs.ModeType
	case SetTime:
		n.ModTime = step.Time
	}
}

// resize gives the inode content of its own, which clone does not.
func (n *inode) resize(size int) {
	content := make([]byte, size)
	copy(content, n.Content)
	n.Content = content
	n.ModTime = touched
}

// find returns the number of the inode with the given path, or -1.
func (m medium) find(name string) int {
	number := 0
	for element := range strings.SplitSeq(name, "/") {
		if element == "." {
			continue
		}
		child, ok := m[number].children[element]
		if !ok {
			return -1
		}
		number = child
	}
	return number
}

func (m medium) clone() medium {
	clone := medium{}
	for number, n := range m {
		clone[number] = &inode{Entry: n.Entry, children: maps.Clone(n.children)}
	}
	return clone
}

func (m medium) addTo(tree Tree, name string, number int) {
	tree[name] = m[number].Entry
	for base, child := range m[number].children {
		m.addTo(tree, path.Join(name, base), child)
	}
}

// A Cut is what a power cut has left.
type Cut struct {
	Tree Tree
	// AfterEnd says that the work had reported its success.
	AfterEnd bool
	// Story says when the power was cut, and what survived.
	Story string
}

// A luck decides whether a change that was not synced survives a cut after the given step.
type luck struct {
	name     string
	survives func(c change, step int) bool
}

// Cuts yields the different states that a cut after each step could leave. Of the
// many ways to lose changes it tries the likeliest to do harm, and some at random.
func (r *Recording) Cuts() iter.Seq[Cut] {
	random := rand.New(rand.NewPCG(1, 2))
	lucks := []luck{
		{"nothing", func(change, int) bool { return false }},
		{"everything", func(change, int) bool { return true }},
		{"only names", func(c change, _ int) bool { return c.isOfName }},
		{"only that step", func(c change, step int) bool { return c.step == step }},
		{"a random half", func(change, int) bool { return random.IntN(2) == 0 }},
	}
	return func(yield func(Cut) bool) {
		seen := map[string]bool{}
		for i, step := range r.steps {
			for _, luck := range lucks {
				cut := Cut{Tree: r.replay(i, luck), AfterEnd: i == len(r.steps)-1}
				key := fmt.Sprint(cut)
				if seen[key] {
					continue
				}
				seen[key] = true
				cut.Story = fmt.Sprintf("cut after step %d (%s %s), keeping %s of the unsynced", i, step.Op, step.Path, luck.name)
				if !yield(cut) {
					return
				}
			}
		}
	}
}

func (r *Recording) replay(lastStep int, luck luck) Tree {
	m := r.initial.clone()
	done := slices.DeleteFunc(slices.Clone(r.changes), func(c change) bool { return c.step > lastStep })
	for _, c := range done {
		if c.syncedAt <= lastStep || luck.survives(c, lastStep) {
			c.apply(m)
		}
	}
	tree := Tree{}
	m.addTo(tree, ".", 0)
	return tree
}
