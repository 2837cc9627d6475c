package lz

import "rd/format/stream/internal/find"

// A History is the latest uncompressed bytes of a stream, before any filter is undone.
type History struct {
	// Data has the window before the current unit, or all of the stream if that is less.
	Data   []byte
	Offset int64 // of Data in the stream
	Window int
}

// MaxReserve is the most bytes that may be added at once.
const MaxReserve = 4 << 20

// Reset starts another stream.
func (h *History) Reset(window int) { *h = History{Data: h.Data[:0], Window: window} }

// End returns where in the stream Data ends.
func (h *History) End() int64 { return h.Offset + int64(len(h.Data)) }

// Reserve makes room for size more bytes. It may drop those before the window.
func (h *History) Reserve(size int) {
	if len(h.Data)+size <= cap(h.Data) {
		return
	}
	dropped := max(len(h.Data)-h.Window, 0)
	kept := h.Data[dropped:]
	if capacity := HistoryMemory(h.Window, int64(len(h.Data)+size)); capacity > cap(h.Data) {
		h.Data = make([]byte, 0, capacity)
	}
	h.Data = append(h.Data[:0], kept...)
	h.Offset += int64(dropped)
}

// HistoryMemory returns how many bytes a history takes for a stream of the given size.
func HistoryMemory(window int, size int64) int {
	most := window + max(window/4, MaxReserve) // so that the window is seldom moved
	return find.Grown(int(min(size, int64(most))), most)
}

// Repeat fills data[at:at+length] with a match.
func Repeat(data []byte, at, length, distance int) {
	place := data[at-distance : at+length]
	for done := distance; done < len(place); {
		done += copy(place[done:], place[:done])
	}
}
