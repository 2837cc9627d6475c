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
	pairs    map[readPair]bool
}

type readPair struct{ old, new int }

// newReadList returns nil for a file.
func newReadList(info Info) *readList {
	if info.New.Folder == nil {
		return nil
	}
	return &readList{old: membersOf(info.Old.Folder), new: membersOf(info.New.Folder), oldSize: info.Old.Size, pairs: map[readPair]bool{}}
}

// add takes the next segment.
func (l *readList) add(b *blueprint) {
	if l == nil {
		return
	}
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
				l.addCopy(member, o.From+pos-start, o.From+shareEnd-start, b.streams)
			}
			pos = shareEnd
		}
	}
}

func (l *readList) addPiece(member int, piece *op.Piece, streams container.Streams) {
	for _, o := range piece.Ops {
		switch {
		case o.Kind == op.Repack:
			l.addPiece(member, o.Piece, streams)
		case o.Kind.ReadsOld():
			l.addCopy(member, o.From, o.From+int64(o.Size), streams)
		}
	}
}

// addCopy takes some addresses, which may lie inside streams, that a new member is made from.
func (l *readList) addCopy(member int, start, end int64, streams container.Streams) {
	for _, s := range streams.Unpacking(start, end) {
		l.addCopy(member, s.Address, s.End(), streams)
	}
	for old := l.old.at(start); start < min(end, l.oldSize); old++ {
		if l.old.files[old].Path != l.new.files[member].Path {
			l.pairs[readPair{old: old, new: member}] = true
		}
		start = l.old.ends[old]
	}
}

// files returns the old files that the new ones which are not the same as before are made from.
func (l *readList) files(origins []origin) map[string]bool {
	read := map[string]bool{}
	if l == nil {
		return read
	}
	for pair := range l.pairs {
		if origins[pair.new] != sameAsBefore {
			read[l.old.files[pair.old].Path] = true
		}
	}
	return read
}

// ReadFiles returns the paths of the old files from which the delta copies into other files that it changes.
// It is empty until [Delta.Inspect] or [Delta.ApplyChanges] has read the body.
func (d *Delta) ReadFiles() map[string]bool { return d.readFiles }
