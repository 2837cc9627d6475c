package deltafile

import (
	"io/fs"
	"time"

	"rd/format"
	"rd/format/codec"
	"rd/format/segment"
	"rd/format/sums"
	"rd/format/tree"
	"rd/sigfile"
)

// unknownSize is the size of a version that a delta knows nothing of, or not yet.
const unknownSize = -1

// A header is all that a delta says before its first instruction.
type header struct {
	format      format.Format
	version     int // of rd's format: the newest that the far machine can apply
	scheme      sums.Scheme
	segmentSize int
	oldVersion  sigfile.File
	newVersion  sigfile.File // without its digest
	mode        fs.FileMode
	modTime     time.Time

	// These are new in version 2.
	oldMode    fs.FileMode
	sumsDigest sums.Digest // zero unless the delta ignores excluded entries
	originals  segment.Spans
	archive    *tree.Archive // may be nil
}

func (h *header) ignoresExcluded() bool { return h.sumsDigest != sums.Digest{} }

func (h *header) isFolder() bool { return h.newVersion.Folder != nil }

// write writes the header frame and any listings and archive.
func (h *header) write(frames *format.FrameWriter, method codec.Method, hints codec.Hints) error {
	var f format.Fields
	h.scheme.AppendTo(&f)
	f.Uint(int64(h.segmentSize))
	f.Bool(h.isFolder())
	f.Text(h.oldVersion.Name)
	f.Uint(h.oldVersion.Size + 1)
	f.Raw(h.oldVersion.Digest[:])
	f.Text(h.newVersion.Name)
	f.Uint(h.newVersion.Size + 1)
	hasTime := !h.modTime.IsZero()
	f.Bool(hasTime)
	if hasTime {
		f.Uint(int64(h.mode))
		f.Time(h.modTime)
	}
	if h.version > format.Version {
		h.appendVersion2(&f)
	}
	if err := frames.WriteHeader(f, h.oldVersion.Label, h.newVersion.Label); err != nil {
		return err
	}
	if h.isFolder() {
		if err := tree.WriteWith(frames, method, hints, h.oldVersion.Folder, h.newVersion.Folder); err != nil {
			return err
		}
	}
	if h.archive == nil {
		return nil
	}
	return h.archive.Write(frames, method, h.newVersion.Folder)
}

func (h *header) appendVersion2(f *format.Fields) {
	f.Uint(int64(h.oldMode))
	f.Bool(h.oldVersion.ModesInvented)
	f.Bool(h.newVersion.ModesInvented)
	f.Bool(h.ignoresExcluded())
	if h.ignoresExcluded() {
		f.Raw(h.sumsDigest[:])
	}
	appendOriginals(f, h.originals)
	f.Bool(h.archive != nil)
}

func (h *header) parseVersion2(p *format.Parser, isFolder bool) (isArchive bool) {
	h.version = format.Version + 1
	h.oldMode = fs.FileMode(p.Uint("the old mode", int64(fs.ModePerm)))
	h.oldVersion.ModesInvented = p.Bool()
	h.newVersion.ModesInvented = p.Bool()
	if ignoresExcluded := p.Bool(); ignoresExcluded {
		h.sumsDigest = sums.ParseDigest(p)
	}
	if h.ignoresExcluded() && !isFolder {
		p.Fail(format.Damagedf("it excludes entries of what is no folder"))
	}
	h.originals = parseOriginals(p, h.newVersion.Size)
	if len(h.originals) > 0 && !isFolder {
		p.Fail(format.Damagedf("it repeats files of what is no folder"))
	}
	return p.Bool()
}

// readHeader reads what [header.write] wrote.
func readHeader(frames *format.FrameReader) (*header, error) {
	h := &header{format: format.RD, version: format.Version}
	payload, err := frames.ReadHeader(&h.oldVersion.Label, &h.newVersion.Label)
	if err != nil {
		return nil, err
	}
	p := format.NewParser(payload)
	h.scheme = sums.ParseScheme(p)
	h.segmentSize = int(p.Uint("the segment size", segment.MaxSize))
	isFolder := p.Bool()
	if h.segmentSize < segment.MinSize || h.segmentSize&(h.segmentSize-1) != 0 {
		p.Fail(format.Damagedf("its segment size of %d is not allowed", h.segmentSize))
	}
	h.oldVersion.Name = p.Text()
	h.oldVersion.Size = p.Uint("the old size", format.MaxSize+1) - 1
	h.oldVersion.Digest = sums.ParseDigest(p)
	h.newVersion.Name = p.Text()
	h.newVersion.Size = p.Uint("the new size", format.MaxSize+1) - 1
	if hasTime := p.Bool(); hasTime {
		h.mode = fs.FileMode(p.Uint("the mode", int64(fs.ModePerm)))
		h.modTime = p.Time()
	}
	isArchive := p.Len() > 0 && h.parseVersion2(p, isFolder)
	if err := p.Err(); err != nil {
		return nil, err
	}
	if isFolder {
		if err := h.readListings(frames); err != nil {
			return nil, err
		}
	}
	if isArchive {
		h.archive, err = tree.ReadArchive(frames, h.newVersion.Folder)
	}
	return h, err
}

func (h *header) readListings(frames *format.FrameReader) error {
	oldListing, newListing, err := tree.Read(frames, format.Delta)
	if err != nil {
		return err
	}
	if oldListing.Size() != h.oldVersion.Size || newListing.Size() != h.newVersion.Size {
		return format.Damagedf("its listing contradicts its header")
	}
	h.oldVersion.Folder = oldListing
	h.newVersion.Folder = newListing
	return nil
}
