package container

import "bytes"

// TarBlock is the size of a header in a tar, and the unit to which its files are padded.
const TarBlock = 512

// IsTar reports whether head, the first bytes of something, is the start of a tar.
func IsTar(head []byte) bool {
	if len(head) < TarBlock {
		return false
	}
	_, ok := parseTarHeader(head)
	return ok
}

// TarName returns the name in a header, which is cut short if it is very long, or "" if block is no header.
func TarName(block []byte) string {
	const nameLength, folderOffset, folderLength = 100, 345, 155
	if len(block) < TarBlock || string(block[tarMagicOffset:][:len(tarMagic)]) != tarMagic {
		return ""
	}
	name, _, _ := bytes.Cut(block[:nameLength], []byte{0})
	folder, _, _ := bytes.Cut(block[folderOffset:][:folderLength], []byte{0})
	if isPOSIX := block[tarMagicOffset+len(tarMagic)] == 0; !isPOSIX || len(folder) == 0 {
		return string(name)
	}
	return string(folder) + "/" + string(name)
}

// A TarCutter finds where the files in a tar begin and end. It only suggests
// cuts, so it may be wrong about anything: where it expects a header and finds
// none, it looks at each later tar block until one turns up.
type TarCutter struct {
	parser tarParser
	next   int64 // where a header may be
	lost   bool  // the last place looked at held no header
	notTar bool  // the stream does not start with a header
}

// isInTar reports whether what the cutter has seen started as a tar.
func (t *TarCutter) isInTar() bool { return t.next > 0 && !t.notTar }

// AppendCuts appends the cuts that the headers in data, which starts at offset,
// reveal. A header that data holds only part of is left for the next call.
func (t *TarCutter) AppendCuts(cuts []int64, data []byte, offset int64) []int64 {
	end := offset + int64(len(data))
	for !t.notTar && t.next+TarBlock <= end {
		start := t.next
		t.next += TarBlock
		header, ok := t.parser.parse(data[start-offset:][:TarBlock])
		if !ok {
			t.lost = true
			t.notTar = start == 0
			continue
		}
		if t.lost {
			cuts = append(cuts, start)
			t.lost = false
		}
		t.next += header.paddedSize()
		if header.isFile && header.size > 0 {
			cuts = append(cuts, start+TarBlock, t.next)
		}
	}
	return cuts
}
