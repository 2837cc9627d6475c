package container

import (
	"bytes"
	"math"
)

// How far a header is looked for.
const (
	shortPrefix = 1 << 10  // from the start of any member
	longPrefix  = 1 << 20  // from the start of a program, or of the whole input
	entryGap    = 64 << 10 // from the end of an entry

	// sniffSize is how much of a member [mayHoldStreams] needs.
	sniffSize = shortPrefix + zipHeaderSize
)

// programMagics open the scripts, programs and browser extensions that may have a zip attached.
var programMagics = []string{"#!", "MZ", "\x7fELF", "Cr24"}

func isProgram(head []byte) bool {
	for _, magic := range programMagics {
		if bytes.HasPrefix(head, []byte(magic)) {
			return true
		}
	}
	return false
}

// mayHoldStreams spares most members the walk. Head is all of one, or at least sniffSize bytes.
func mayHoldStreams(head []byte) bool {
	return IsGzip(head) || isProgram(head) || findZip(head[:min(len(head), sniffSize)]) >= 0
}

// A walker goes through one member from header to header. It searches through the
// entries that are only stored, and so finds what they hold too.
type walker struct {
	in         *feed
	readStream func(Kind)
	reach      int64 // the last offset at which the next header may start
}

func (w *walker) walk(isWholeInput bool) {
	w.reach = w.in.offset + shortPrefix
	head := w.in.peek(gzipHeaderSize)
	if isWholeInput || isProgram(head) {
		w.reach = w.in.offset + longPrefix
	}
	found := IsGzip(head) || w.seek(findZip)
	for found {
		w.readEntry()
		found = w.seek(findHeader)
	}
}

// findHeader returns where the first header of either kind starts, or -1.
func findHeader(data []byte) int {
	zip := findZip(data)
	if gzip := findGzip(data); gzip >= 0 && (zip < 0 || gzip < zip) {
		return gzip
	}
	return zip
}

// seek moves to the next header that find accepts, if one is within reach.
func (w *walker) seek(find func(data []byte) int) bool {
	const step = 1 << 10
	for w.in.offset <= w.reach {
		data := w.in.peek(step + zipHeaderSize)
		if at := find(data); at >= 0 {
			w.in.take(at)
			return w.in.offset <= w.reach
		}
		if len(data) <= step {
			return false
		}
		w.in.take(step)
	}
	return false
}

// readEntry reads the header that comes next, and its stream if it has one.
func (w *walker) readEntry() {
	if IsGzip(w.in.peek(gzipHeaderSize)) {
		skipGzipHeader(w.in)
		w.readStream(Gzip)
	} else {
		w.readZipEntry()
	}
	w.extendReach(0)
}

func (w *walker) readZipEntry() {
	header := takeZipHeader(w.in)
	if size, ok := header.dataSize(); ok {
		w.extendReach(size)
	} else {
		w.reach = math.MaxInt64
	}
	if header.hasStream() {
		w.readStream(Zip)
	}
}

// extendReach lets the next header follow an entry that has size bytes to go.
func (w *walker) extendReach(size int64) { w.reach = max(w.reach, w.in.offset+size+entryGap) }
