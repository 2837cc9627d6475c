package format

import (
	"encoding/binary"
	"hash/crc32"
	"io"
)

// A FrameType says what a frame holds. A reader may skip a frame whose type it
// does not know only if the type is a lower-case letter.
type FrameType byte

// The frame types.
const (
	labelsFrame  FrameType = 'l' // the user's names for the versions
	HeaderFrame  FrameType = 'H' // first in every file, but for labels
	RemovedFrame FrameType = 'r' // what the update before removed from a folder
	HistoryFrame FrameType = 'h' // how to tell that a folder has had the updates so far
	NodesFrame   FrameType = 'n' // some of a folder's FIFOs and devices
	ArchiveFrame FrameType = 'A' // some of the owners, attributes and hard links
	ListingFrame FrameType = 'L' // some of a folder's entries
	BlocksFrame  FrameType = 'B' // some of a signature's sums
	InnerFrame   FrameType = 'I' // some of the sums of what a signature's streams hold
	StreamsFrame FrameType = 'Z' // some of the parts of a signature's streams
	ChainsFrame  FrameType = 'Y' // likewise, with some of xz or zstd
	FoldsFrame   FrameType = 'F' // the folded sums of some of the files that hold streams
	ChunkFrame   FrameType = 'C' // some of a delta's instructions and literals
	WideFrame    FrameType = 'W' // a chunk with the instructions that version 1 lacks
	ChainedFrame FrameType = 'X' // a wide chunk that has to do with xz or zstd
	OriginsFrame FrameType = 'O' // which files of a folder are whole copies
	EndFrame     FrameType = 'E' // last in every file: the summary
)

func (t FrameType) skippable() bool { return 'a' <= t && t <= 'z' }

const (
	frameHeadSize     = 5 // type and payload length
	checksumSize      = 4
	summaryLengthSize = 2 // follows the summary in the end frame
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Checksum continues the CRC-32C seed over p.
func Checksum(seed uint32, p []byte) uint32 { return crc32.Update(seed, castagnoli, p) }

// A FrameWriter writes an rd file. Each checksum continues the one before it,
// so a frame is valid only in its own place.
type FrameWriter struct {
	w       io.Writer
	sum     uint32 // the running checksum
	pending []byte // goes out with the next frame's head
}

// NewFrameWriter returns a writer of a file of the given kind.
func NewFrameWriter(w io.Writer, kind Kind) *FrameWriter {
	preamble := kind.AppendPreamble(nil)
	return &FrameWriter{w: w, sum: Checksum(0, preamble), pending: preamble}
}

// ResumeFrames returns a writer of the rest of a file, given the last checksum so far.
func ResumeFrames(w io.Writer, checksum uint32) *FrameWriter {
	return &FrameWriter{w: w, sum: checksum}
}

// Write writes one frame, whose payload is the pieces joined.
func (w *FrameWriter) Write(t FrameType, pieces ...[]byte) error {
	size := 0
	for _, p := range pieces {
		size += len(p)
	}
	if err := CheckLimit("a frame's size", size, MaxFrameSize); err != nil {
		return err
	}
	if err := w.writeHead(t, size); err != nil {
		return err
	}
	for _, p := range pieces {
		w.sum = Checksum(w.sum, p)
		if _, err := w.w.Write(p); err != nil {
			return err
		}
	}
	_, err := w.w.Write(binary.LittleEndian.AppendUint32(nil, w.sum))
	return err
}

func (w *FrameWriter) writeHead(t FrameType, size int) error {
	head := binary.LittleEndian.AppendUint32([]byte{byte(t)}, uint32(size))
	w.sum = Checksum(w.sum, head)

	out := append(w.pending, head...)
	out = binary.LittleEndian.AppendUint32(out, w.sum)
	w.pending = nil
	_, err := w.w.Write(out)
	return err
}

// End writes the end frame. The summary's length follows it, so that
// [ReadSummary] can find it from the end of the file.
func (w *FrameWriter) End(summary []byte) error {
	length := binary.LittleEndian.AppendUint16(nil, uint16(len(summary)))
	return w.Write(EndFrame, summary, length)
}
