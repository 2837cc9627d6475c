package segment

import (
	"bytes"
	"io"
	"strconv"

	"rd/format"
)

// TarBlock is the size of a header in a tar, and the unit to which its files are padded.
const TarBlock = 512

// DetectTar sets IsTar from the input's first bytes.
func (in *Input) DetectTar() error {
	head, err := format.ReadUpTo(in.Reader, nil, TarBlock)
	if len(head) < TarBlock {
		in.Reader = bytes.NewReader(head)
		return err
	}
	in.Reader = io.MultiReader(bytes.NewReader(head), in.Reader)
	_, _, in.IsTar = parseTarHeader(head)
	return err
}

// A tarCutter finds where the files in a tar begin and end. It only suggests
// cuts, so it may be wrong about anything: where it expects a header and finds
// none, it looks at each later tar block until one turns up.
type tarCutter struct {
	next int64 // where a header may be
	lost bool  // the last place looked at held no header
	off  bool  // the stream is not a tar
}

// cut appends the cuts that the headers in data, which starts at offset, reveal.
// A header that data holds only part of is left for the next call.
func (t *tarCutter) cut(cuts []int64, data []byte, offset int64) []int64 {
	for !t.off && t.next+TarBlock <= offset+int64(len(data)) {
		start := t.next
		size, isFile, ok := parseTarHeader(data[start-offset:][:TarBlock])
		t.next += TarBlock + (size+TarBlock-1)/TarBlock*TarBlock
		if ok && t.lost {
			cuts = append(cuts, start)
		}
		if isFile && size > 0 {
			cuts = append(cuts, start+TarBlock, t.next)
		}
		t.off, t.lost = !ok && start == 0, !ok
	}
	return cuts
}

// parseTarHeader returns how much data follows a header, and whether that is a
// file's content rather than more header, such as a long name.
func parseTarHeader(header []byte) (size int64, isFile, ok bool) {
	if string(header[257:262]) != "ustar" {
		return 0, false, false
	}
	size, ok = parseTarNumber(header[124:136])
	switch header[156] {
	case '1', '2', '3', '4', '5', '6': // links, devices and folders have no data
		return 0, false, ok
	case 'x', 'g', 'L', 'K':
		return size, false, ok
	}
	return size, ok, ok
}

func parseTarNumber(field []byte) (int64, bool) {
	if field[0] == 0x80 { // GNU's base 256, for 8 GiB and more
		var n int64
		for _, b := range field[1:] {
			if n >= 1<<48 {
				return 0, false
			}
			n = n<<8 | int64(b)
		}
		return n, true
	}
	n, err := strconv.ParseUint(string(bytes.Trim(field, " \x00")), 8, 48)
	if err != nil {
		return 0, false
	}
	return int64(n), true
}
