package format

import (
	"bytes"
	"encoding/binary"
	"io"
)

// A FrameReader reads the frames of an rd file in order.
type FrameReader struct {
	r      io.Reader
	sum    uint32 // the running checksum
	offset int64
}

// NewFrameReader reads the preamble of an rd file of the given kind.
func NewFrameReader(r io.Reader, kind Kind) (*FrameReader, error) {
	fr := &FrameReader{r: r}
	preamble, err := fr.read(nil, PreambleSize)
	if err != nil {
		return nil, err
	}
	if _, err := Expect(kind, preamble); err != nil {
		return nil, err
	}
	fr.sum = Checksum(0, preamble)
	return fr, nil
}

// Next returns the next frame that may not be skipped, reusing buf for its
// payload. For the end frame it returns the summary, having made sure that
// nothing follows.
func (r *FrameReader) Next(buf []byte) (FrameType, []byte, error) {
	for {
		t, payload, err := r.readFrame(buf)
		if err != nil {
			return 0, nil, err
		}
		switch t {
		case EndFrame:
			summary, err := r.finish(payload)
			return t, summary, err
		case labelsFrame, HeaderFrame, RemovedFrame, HistoryFrame, NodesFrame, ListingFrame, ArchiveFrame,
			BlocksFrame, InnerFrame, StreamsFrame, ChainsFrame, FoldsFrame, ChunkFrame, WideFrame, ChainedFrame, OriginsFrame:
			return t, payload, nil
		}
		if !t.skippable() {
			return 0, nil, Errorf(ErrTooNew, "has a frame of type %q, which this rd does not know", t)
		}
		buf = payload
	}
}

// readFrame reads one frame of any type.
func (r *FrameReader) readFrame(buf []byte) (FrameType, []byte, error) {
	head, err := r.readChecked(buf, frameHeadSize)
	if err != nil {
		return 0, nil, err
	}
	t := FrameType(head[0])
	size := binary.LittleEndian.Uint32(head[1:])
	if err := CheckLimit("a frame's size", size, MaxFrameSize); err != nil {
		return 0, nil, err
	}
	payload, err := r.readChecked(head, int(size))
	return t, payload, err
}

// Expect returns the payload of the next frame, which must be of type want.
func (r *FrameReader) Expect(want FrameType) ([]byte, error) {
	t, payload, err := r.Next(nil)
	if err != nil {
		return nil, err
	}
	if t != want {
		return payload, r.Misplaced(t)
	}
	return payload, nil
}

// Misplaced returns the error for a frame just read that does not belong there.
func (r *FrameReader) Misplaced(t FrameType) error {
	return Damagedf("frame %q is out of place before byte %d", t, r.offset)
}

// finish returns the summary in an end frame's payload, if the file ends there.
func (r *FrameReader) finish(payload []byte) ([]byte, error) {
	size := len(payload) - summaryLengthSize
	if size < 0 || int(binary.LittleEndian.Uint16(payload[size:])) != size {
		return nil, Damagedf("malformed end frame")
	}
	extra, err := ReadUpTo(r.r, nil, HeadSize)
	if err != nil {
		return nil, err
	}
	if kind, _, err := Identify(extra); err == nil {
		return nil, &JoinedError{Next: kind, Offset: r.offset}
	}
	if len(extra) > 0 {
		return nil, Damagedf("extra data follows its end at byte %d", r.offset)
	}
	return payload[:size], nil
}

// readChecked reads size bytes and tests the checksum that follows them.
func (r *FrameReader) readChecked(buf []byte, size int) ([]byte, error) {
	start := r.offset
	buf, err := r.read(buf, size+checksumSize)
	if err != nil {
		return nil, err
	}
	r.sum = Checksum(r.sum, buf[:size])
	if r.sum != binary.LittleEndian.Uint32(buf[size:]) {
		return nil, Damagedf("checksum mismatch between bytes %d and %d", start, r.offset)
	}
	return buf[:size], nil
}

func (r *FrameReader) read(buf []byte, size int) ([]byte, error) {
	buf, err := ReadUpTo(r.r, buf[:0], size)
	r.offset += int64(len(buf))
	if err != nil {
		return nil, err
	}
	if len(buf) < size {
		return nil, TruncatedAt(r.offset)
	}
	return buf, nil
}

// TailSize is how many of a file's last bytes [ReadSummary] may need.
const TailSize = 1<<16 + 32

// ReadSummary returns the summary from the last bytes of an rd file, or nil if
// they are not a sound end frame. Reading the file in order then tells why.
func ReadSummary(tail []byte) []byte {
	const (
		// The previous frame's checksum is needed too: it is the seed of this one's.
		beforeSummary = checksumSize + frameHeadSize + checksumSize
		afterSummary  = summaryLengthSize + checksumSize
	)
	if len(tail) < beforeSummary+afterSummary {
		return nil
	}
	summaryEnd := len(tail) - afterSummary
	summarySize := int(binary.LittleEndian.Uint16(tail[summaryEnd:]))
	start := summaryEnd - summarySize - beforeSummary
	if start < 0 {
		return nil
	}
	r := FrameReader{
		r:   bytes.NewReader(tail[start+checksumSize:]),
		sum: binary.LittleEndian.Uint32(tail[start:]),
	}
	summary, err := r.Expect(EndFrame)
	if err != nil {
		return nil
	}
	return summary
}
