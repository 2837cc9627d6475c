package deltafile

import (
	"slices"

	"rd/deltafile/internal/op"
	"rd/format/container"
	"rd/format/tree"
)

// members are the files of a folder that have content, and where each ends in its stream.
type members struct {
	files []*tree.Entry
	ends  []int64
}

func membersOf(listing *tree.Listing) (m members) {
	m.files, m.ends = listing.Members()
	return m
}

// at returns the number of the member that has an offset.
func (m members) at(offset int64) int {
	i, _ := slices.BinarySearch(m.ends, offset+1)
	return i
}

// A readList records which new files of a folder are copied from which other old ones.
type readList struct {
	old, new members
	oldSize  int64
	reads    map[fileRead]bool
}

// A fileRead says that an old member is read, and for what.
type fileRead struct {
	old, new int
	purpose  readPurpose
}

type readPurpose int

const (
	forContent    readPurpose = iota // of the new member
	forPrediction                    // in a mend of code in the new member, which later such mends learn from
	forDictionary                    // of literals, which may be in any member
)

// newReadList returns nil for a file.
func newReadList(info Info) *readList {
	if info.New.Folder == nil {
		return nil
	}
	return &readList{old: membersOf(info.Old.Folder), new: membersOf(info.New.Folder), oldSize: info.Old.Size, reads: map[fileRead]bool{}}
}

// add takes the next chunk.
func (l *readList) add(c *chunk) {
	if l == nil {
		return
	}
	for i := range c.blueprints {
		l.addSegment(&c.blueprints[i])
	}
	for _, part := range c.dictionaryReads {
		l.addCopy(fileRead{purpose: forDictionary}, part.From, part.From+int64(part.Size), c.blueprints[0].streams)
	}
}

func (l *readList) addSegment(b *blueprint) {
	for at, o := range op.Placed(b.ops) {
		if !o.Kind.ReadsOld() && o.Kind != op.Repack {
			continue
		}
		start := b.offset + int64(at)
		end := start + int64(o.Size)
		for pos, member := start, l.new.at(start); pos < end; member++ {
			shareEnd := min(end, l.new.ends[member])
			if o.Kind == op.Repack {
				l.addPiece(member, o.Piece, b.streams)
			} else {
				l.addCopy(fileRead{new: member, purpose: purposeOf(o)}, o.From+pos-start, o.From+shareEnd-start, b.streams)
			}
			pos = shareEnd
		}
	}
}

func purposeOf(o op.Op) readPurpose {
	if o.Kind.MendsCode() {
		return forPrediction
	}
	return forContent
}

func (l *readList) addPiece(member int, piece *op.Piece, streams container.Streams) {
	ops := piece.Ops
	if piece.Link != nil && !piece.IsBorrowed() {
		ops = slices.Concat(piece.Link.Lead, ops)
	}
	for _, o := range ops {
		switch {
		case o.Kind == op.Repack:
			l.addPiece(member, o.Piece, streams)
		case o.Kind.ReadsOld():
			l.addCopy(fileRead{new: member}, o.From, o.From+int64(o.Size), streams)
		}
	}
}

// addCopy records a read for each old member that has some addresses, which may lie inside streams.
func (l *readList) addCopy(read fileRead, start, end int64, streams container.Streams) {
	for _, s := range streams.Unpacking(start, end) {
		l.addCopy(read, s.Address, s.End(), streams)
	}
	for read.old = l.old.at(start); start < min(end, l.oldSize); read.old++ {
		if read.purpose != forContent || !l.isOwn(read) {
			l.reads[read] = true
		}
		start = l.old.ends[read.old]
	}
}

// isOwn reports whether a file is made from its own old version.
func (l *readList) isOwn(read fileRead) bool {
	return l.old.files[read.old].Path == l.new.files[read.new].Path
}

// files returns the old files that the new ones which are not the same as before are made from.
func (l *readList) files(origins []origin) map[string]bool {
	paths := map[string]bool{}
	if l == nil {
		return paths
	}
	for read := range l.reads {
		if l.matters(read, origins[read.new] != sameAsBefore) {
			paths[l.old.files[read.old].Path] = true
		}
	}
	return paths
}

// matters reports whether a read can spoil another file that changes, given whether its new member does.
func (l *readList) matters(read fileRead, changes bool) bool {
	switch read.purpose {
	case forContent:
		return changes
	case forPrediction:
		return !changes || !l.isOwn(read)
	}
	return true
}

// ReadFiles returns the paths of the old files that the delta needs in order to make other files that it
// changes: to copy from, to decompress literals, or to predict addresses in machine code.
// It is empty until [Delta.Inspect] or [Delta.ApplyChanges] has read the body.
func (d *Delta) ReadFiles() map[string]bool { return d.readFiles }
