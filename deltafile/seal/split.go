package seal

import (
	"bytes"
	"encoding/binary"
	"io"

	"rd/format"
)

const (
	sealFrame format.FrameType = 's'
	// largestSeal is several times what the longest RSA key needs.
	largestSeal = 16 << 10

	crcSize       = 4
	frameHeadSize = 5 // its type and length
	frameOverhead = frameHeadSize + 2*crcSize
)

// A splitter is written a delta. It passes on the body, and keeps the end: the seal, if there is one, and the last frame.
type splitter struct {
	body io.Writer
	// end is cut off if it is too long to be sound. It starts with the body's last CRC, from which its own go on.
	end []byte

	hasBegun, isAtEnd bool
	head              []byte // of the frame that is beginning
	left              int64  // of the frame that has begun
}

func (s *splitter) Write(p []byte) (int, error) {
	if !s.hasBegun {
		s.hasBegun = true
		s.left = format.PreambleSize
	}
	size := s.measureBody(p)
	s.end = append(s.end, p[max(size-crcSize, 0):size]...)
	if size > 0 {
		s.end = s.end[max(len(s.end)-crcSize, 0):]
	}
	const longestEnd = largestSeal + frameOverhead + format.TailSize
	s.end = append(s.end, p[size:min(len(p), size+max(longestEnd-len(s.end), 0))]...)
	if _, err := s.body.Write(p[:size]); err != nil {
		return 0, err
	}
	return len(p), nil
}

// measureBody follows the frames through p, and returns how much of it comes before the end.
func (s *splitter) measureBody(p []byte) (size int) {
	for size < len(p) && !s.isAtEnd {
		switch next := format.FrameType(p[size]); {
		case s.left > 0:
			passed := min(s.left, int64(len(p)-size))
			s.left -= passed
			size += int(passed)
		case len(s.head) == 0 && (next == sealFrame || next == format.EndFrame):
			s.isAtEnd = true
		default:
			s.head = append(s.head, p[size])
			size++
		}
		if len(s.head) == frameHeadSize {
			s.left = int64(binary.LittleEndian.Uint32(s.head[1:])) + 2*crcSize
			s.head = s.head[:0]
		}
	}
	return size
}

// An ending is what a delta has after its body.
type ending struct {
	lastCRC   uint32
	signature []byte // nil if there is no seal
	summary   []byte
}

// parseEnd reports whether the end is, to the byte, what its ending would write.
func (s *splitter) parseEnd() (e ending, isSound bool) {
	if !s.isAtEnd || len(s.end) <= crcSize {
		return e, false
	}
	e.lastCRC = binary.LittleEndian.Uint32(s.end)
	rest := s.end[crcSize:]
	if format.FrameType(rest[0]) == sealFrame && len(rest) >= frameOverhead {
		size := min(int64(binary.LittleEndian.Uint32(rest[1:])), int64(len(rest)-frameOverhead))
		e.signature = rest[frameHeadSize+crcSize:][:size]
	}
	e.summary = format.ReadSummary(s.end)
	var rebuilt bytes.Buffer
	return e, e.summary != nil && e.writeTo(&rebuilt) == nil && bytes.Equal(rebuilt.Bytes(), rest)
}

func (e ending) writeTo(dst io.Writer) error {
	if err := format.CheckLimit("a seal's size", len(e.signature), largestSeal); err != nil {
		return err
	}
	frames := format.ResumeFrames(dst, e.lastCRC)
	if e.signature != nil {
		if err := frames.Write(sealFrame, e.signature); err != nil {
			return err
		}
	}
	return frames.End(e.summary)
}
