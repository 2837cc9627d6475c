package deltafile

import (
	"errors"
	"io"

	"rd/format"
	"rd/format/codec"
	"rd/format/rdiff"
	"rd/format/segment"
	"rd/format/tree"
)

// A Delta is a delta whose header has been read. Its body can be read once, by
// [Delta.Apply] or [Delta.Inspect], which leave its Info complete.
type Delta struct {
	Info
	// Threads is the number of cores to use, all of them if 0.
	Threads int
	// OldIsDevice says that the old file may be followed by other bytes.
	OldIsDevice bool

	frames   *format.FrameReader // or else:
	commands *rdiff.DeltaReader

	segmentSize            int
	oldMembers, newMembers int
	origins                []origin
	consumed, oldChecked   bool
}

// Open reads the start of a delta, in rd's format or rdiff's. It may have been
// packed with gzip, bzip2, xz or zstd.
//
// The Info of a delta in rd's format is complete at once if r can show its last
// bytes: as an [io.ReaderAt] with a Size or Stat method, or with a method
//
//	Tail(n int) []byte // up to n last bytes, or nil
func Open(r io.Reader) (*Delta, error) {
	buffered, err := codec.Unwrap(r)
	if err != nil {
		return nil, err
	}
	d := &Delta{}
	d.Old.Size, d.New.Size = -1, -1
	if d.Format, err = format.Sniff(buffered, format.Delta); err != nil {
		return nil, err
	}
	if d.Format == format.Rdiff {
		d.commands, err = rdiff.NewDeltaReader(buffered)
	} else if err = d.readHeader(buffered); err == nil {
		if summary := format.ReadSummary(tail(r)); summary != nil {
			err = d.parseSummary(summary)
		}
	}
	if err != nil {
		return nil, err
	}
	return d, nil
}

// tail returns r's last bytes. If it fails, reading in order will say why.
func tail(r io.Reader) []byte {
	if t, ok := r.(interface{ Tail(n int) []byte }); ok {
		return t.Tail(format.TailSize)
	}
	if at, ok := r.(io.ReaderAt); ok {
		return format.Tail(at, segment.SizeOf(r), format.TailSize)
	}
	return nil
}

func (d *Delta) readHeader(r io.Reader) (err error) {
	if d.frames, err = format.NewFrameReader(r, format.Delta); err != nil {
		return err
	}
	payload, err := d.frames.Expect(format.HeaderFrame)
	if err != nil {
		return err
	}
	header, isFolder := format.NewParser(payload), false
	if d.segmentSize, isFolder = d.parseHeader(header); header.Err() != nil || !isFolder {
		return header.Err()
	}
	if d.Old.Folder, d.New.Folder, err = tree.Read(d.frames, format.Delta); err != nil {
		return err
	}
	if d.Old.Size != d.Old.Folder.Size() || d.New.Size != d.New.Folder.Size() {
		return format.Damagedf("its listing contradicts its header")
	}
	oldFiles, _ := d.Old.Folder.Members()
	newFiles, _ := d.New.Folder.Members()
	d.oldMembers, d.newMembers = len(oldFiles), len(newFiles)
	return nil
}

var errConsumed = errors.New("deltafile: the delta has been read already")
