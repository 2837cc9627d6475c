package deltafile_test

import (
	"bytes"
	"math"
	"slices"
	"testing"

	"rd/format"
)

// A flaw is how one sample of testdata/invalid is made from a sound forgery.
type flaw struct {
	name    string
	comment string
	want    sample
	spoil   func(f *forgery)
}

func failure(kind, text string) sample { return sample{kind: kind, text: text} }

func damaged(text string) sample { return failure("ErrDamaged", "damaged: "+text) }

func pastLimit(text string) sample { return failure("ErrLimit", text) }

func wrongOld(text string) sample { return failure("ErrWrongOld", "wrong old file: "+text).withOld() }

// late says that the flaw may be found only after the sound segment is written.
func (s sample) late() sample {
	s.written = forgedSize
	return s
}

// withOld says that the flaw is found only when the delta is applied.
func (s sample) withOld() sample {
	s.needsOld = true
	return s
}

var (
	badListing      = damaged("its listing contradicts its header")
	badInstructions = damaged("its instructions do not add up")
	badStream       = damaged("a compressed stream is invalid")
	outsideOld      = damaged("it copies from outside the old file")
	badTotals       = damaged("its instructions do not add up to its summary").late()
	badDigest       = damaged("its result does not have the digest that it declares").late().withOld()
)

func flaws(t *testing.T) []flaw {
	return slices.Concat(headerFlaws(), instructionFlaws(t), contentFlaws(t), trailerFlaws())
}

func headerFlaws() []flaw {
	return []flaw{
		{
			name:    "segment-size-small",
			comment: "the segment size is below 1 MiB",
			want:    damaged("its segment size of 524288 is not allowed"),
			spoil:   func(f *forgery) { f.segmentSize = 1 << 19 },
		},
		{
			name:    "segment-size-odd",
			comment: "the segment size is no power of two",
			want:    damaged("its segment size of 3145728 is not allowed"),
			spoil:   func(f *forgery) { f.segmentSize = 3 << 20 },
		},
		{
			name:    "segment-size-large",
			comment: "the segment size is above 16 MiB",
			want:    pastLimit("the segment size is 33554432, past the limit of 16777216"),
			spoil:   func(f *forgery) { f.segmentSize = 32 << 20 },
		},
		{
			name:    "old-size-large",
			comment: "the old size is past 2^60",
			want:    pastLimit("the old size is 1152921504606846978, past the limit of 1152921504606846977"),
			spoil:   func(f *forgery) { f.headerOldSize = format.MaxSize + 1 },
		},
		{
			name:    "new-size-large",
			comment: "the new size is past 2^60",
			want:    pastLimit("the new size is 1152921504606846978, past the limit of 1152921504606846977"),
			spoil:   func(f *forgery) { f.headerNewSize = format.MaxSize + 1 },
		},
		{
			name:    "mode-setuid",
			comment: "the mode has more than permission bits",
			want:    pastLimit("the mode is 2541, past the limit of 511"),
			spoil:   func(f *forgery) { f.mode = 0o4755 },
		},
		{
			name:    "listing-old-size",
			comment: "the old listing has a byte more than the header says",
			want:    badListing,
			spoil: func(f *forgery) {
				f.makeFolder()
				f.oldListing.Entries[0].Size++
			},
		},
		{
			name:    "listing-new-size",
			comment: "the new listing has a byte more than the header says",
			want:    badListing,
			spoil: func(f *forgery) {
				f.makeFolder()
				f.newListing.Entries[0].Size++
			},
		},
	}
}

func instructionFlaws(t *testing.T) []flaw {
	return []flaw{
		{
			name:    "instruction-empty",
			comment: "an instruction has the length 0",
			want:    badInstructions,
			spoil:   func(f *forgery) { f.chunk.ops = stored(append(zerosOp(0), forgedOps(100)...)) },
		},
		{
			name:    "instruction-unknown",
			comment: "an instruction is of kind 3",
			want:    badInstructions,
			spoil: func(f *forgery) {
				f.chunk.ops = stored(slices.Concat(copyOp(forgedCopy, 100), literalOp(8), uints(4*forgedZeros+3)))
			},
		},
		{
			name:    "instruction-cut",
			comment: "the last copy lacks its shift",
			want:    damaged("a frame holds less than it should"),
			spoil: func(f *forgery) {
				f.chunk.ops = stored(slices.Concat(literalOp(8), zerosOp(forgedZeros), uints(4*forgedCopy+1)))
			},
		},
		{
			name:    "instruction-crosses",
			comment: "an instruction crosses into the next segment",
			want:    badInstructions,
			spoil: func(f *forgery) {
				f.declare(2 << 20)
				f.chunk.ops = stored(append(forgedOps(100), zerosOp(1<<20)...))
			},
		},
		{
			name:    "instructions-garbled",
			comment: "the instructions cannot be unpacked",
			want:    badStream,
			spoil:   func(f *forgery) { f.chunk.ops = garbled(zstdEncoding, 7) },
		},
		{
			name:    "instructions-too-new",
			comment: "the instructions are in an unknown encoding",
			want:    failure("ErrTooNew", "uses compression method 200, which this rd does not know"),
			spoil:   func(f *forgery) { f.chunk.ops = garbled(200, 7) },
		},
		{
			name:    "instructions-too-many",
			comment: "a chunk has more than 2^21 instructions",
			want:    badInstructions,
			spoil: func(f *forgery) {
				f.declare(4 << 20)
				f.chunk.ops = compressed(t, append(bytes.Repeat(zerosOp(1), 1<<21), literalOp(8)...))
				f.chunk.checks = bytes.Repeat(f.chunk.checks, 3)
			},
		},
		{
			name:    "segments-too-many",
			comment: "a chunk has more than 2^17 segments",
			want:    badInstructions,
			spoil: func(f *forgery) {
				f.declare(1 << 40)
				f.chunk.ops = compressed(t, append(bytes.Repeat(zerosOp(1<<20), 1<<17), forgedOps(100-1<<37)...))
			},
		},
		{
			name:    "segment-short-not-last",
			comment: "a second chunk follows a short segment",
			want:    badInstructions.late(),
			spoil: func(f *forgery) {
				f.declare(forgedSize + 1)
				f.summary.zeros++
				chunk := slices.Concat(uints(0), stored(zerosOp(1)), stored(nil), stored(nil))
				f.frames = []forgedFrame{{frameType: format.ChunkFrame, payload: chunk}}
			},
		},
		{
			name:    "more-than-declared",
			comment: "the instructions make a byte more than the new size",
			want:    damaged("it makes more than the size that it declares"),
			spoil:   func(f *forgery) { f.declare(forgedSize - 1) },
		},
		{
			name:    "copy-before-start",
			comment: "a copy starts at offset -1",
			want:    outsideOld,
			spoil:   func(f *forgery) { f.chunk.ops = stored(forgedOps(-1)) },
		},
		{
			name:    "copy-past-end",
			comment: "a copy ends a byte past the old size",
			want:    outsideOld,
			spoil:   func(f *forgery) { f.chunk.ops = stored(forgedOps(f.headerOldSize - forgedCopy + 1)) },
		},
		{
			name:    "copy-overflows",
			comment: "the old size is unknown, and the end of a copy overflows",
			want:    outsideOld,
			spoil: func(f *forgery) {
				f.forgetOld()
				f.chunk.ops = stored(forgedOps(math.MaxInt64))
			},
		},
		{
			name:    "copy-past-unknown-end",
			comment: "the old size is unknown, and a copy ends a byte past the file",
			want:    wrongOld("has 14941 bytes, but the delta copies up to byte 14942"),
			spoil: func(f *forgery) {
				from := f.headerOldSize - forgedCopy + 1
				f.forgetOld()
				f.chunk.ops = stored(forgedOps(from))
			},
		},
	}
}

func contentFlaws(t *testing.T) []flaw {
	return []flaw{
		{
			name:    "literals-short",
			comment: "the main stream has a byte too few",
			want:    badInstructions,
			spoil:   func(f *forgery) { f.chunk.main = stored([]byte(forgedLiteral[1:])) },
		},
		{
			name:    "literals-long",
			comment: "the main stream has a byte too many",
			want:    badInstructions,
			spoil:   func(f *forgery) { f.chunk.main = stored([]byte(forgedLiteral + "!")) },
		},
		{
			name:    "literals-aside-unused",
			comment: "the aside stream has a byte that no literal takes",
			want:    badInstructions,
			spoil:   func(f *forgery) { f.chunk.aside = stored([]byte("!")) },
		},
		{
			name:    "literals-garbled",
			comment: "the main stream cannot be unpacked",
			want:    badStream,
			spoil:   func(f *forgery) { f.chunk.main = garbled(zstdEncoding, 8) },
		},
		{
			name:    "dictionary-too-large",
			comment: "the dictionary would pass 32 MiB",
			want:    pastLimit("a dictionary's size is 33557504, past the limit of 33554432").withOld(),
			spoil:   func(f *forgery) { spoilDictionary(t, f) },
		},
		{
			name:    "check-missing",
			comment: "a segment has no check",
			want:    damaged("a frame holds less than it should"),
			spoil:   func(f *forgery) { f.chunk.checks = nil },
		},
		{
			name:    "check-extra",
			comment: "there is a check too many",
			want:    damaged("a frame holds more than it should"),
			spoil:   func(f *forgery) { f.chunk.checks = bytes.Repeat(f.chunk.checks, 2) },
		},
		{
			name:    "check-of-literals",
			comment: "a segment that does not use the old file fails its check",
			want:    damaged("the data that it carries for offset 0 fails its check").withOld(),
			spoil: func(f *forgery) {
				f.chunk.ops = stored(append(literalOp(8), zerosOp(forgedSize-8)...))
				f.summary.copied = 0
				f.summary.zeros = forgedSize - 8
			},
		},
		{
			name:    "check-of-copy",
			comment: "a segment copies other bytes than it should, from the right old file",
			want:    failure("ErrFalseMatch", "two different blocks had the same sums (a false block match)").withOld(),
			spoil:   func(f *forgery) { f.chunk.ops = stored(forgedOps(101)) },
		},
		{
			name:    "check-of-copy-from-unknown",
			comment: "the same, but the delta knows nothing of the old file",
			want:    wrongOld("the result fails its check"),
			spoil: func(f *forgery) {
				f.forgetOld()
				f.chunk.ops = stored(forgedOps(101))
			},
		},
	}
}

func trailerFlaws() []flaw {
	return []flaw{
		{
			name:    "frame-misplaced",
			comment: "a signature's frame stands in the body",
			want:    damaged("frame 'B' is out of place before byte 152").late(),
			spoil:   func(f *forgery) { f.frames = []forgedFrame{{frameType: format.BlocksFrame}} },
		},
		{
			name:    "origins-too-few",
			comment: "a new member has no origin",
			want:    badTotals,
			spoil: func(f *forgery) {
				f.makeFolder()
				f.frames = nil
			},
		},
		{
			name:    "origins-too-many",
			comment: "there are two origins for one new member",
			want:    damaged("a frame holds more than it should").late(),
			spoil: func(f *forgery) {
				f.makeFolder()
				f.setOrigins(stored(uints(0, 0)))
			},
		},
		{
			name:    "origins-extra-byte",
			comment: "a byte follows the stream of origins",
			want:    damaged("a frame holds more than it should").late(),
			spoil: func(f *forgery) {
				f.makeFolder()
				f.setOrigins(withByteAdded(stored(uints(0))))
			},
		},
		{
			name:    "origin-unknown-member",
			comment: "an origin names the second of one old member",
			want:    pastLimit("an origin is 3, past the limit of 2").late(),
			spoil: func(f *forgery) {
				f.makeFolder()
				f.setOrigins(stored(uints(3)))
			},
		},
		{
			name:    "summary-contradicts-header",
			comment: "the summary has another new size than the header",
			want:    damaged("its summary contradicts what came before").late(),
			spoil:   func(f *forgery) { f.headerNewSize++ },
		},
		{
			name:    "summary-size-large",
			comment: "the new size in the summary is past 2^60",
			want:    pastLimit("the new size is 1152921504606846977, past the limit of 1152921504606846976").late(),
			spoil:   func(f *forgery) { f.summary.size = format.MaxSize + 1 },
		},
		{
			name:    "less-than-declared",
			comment: "the instructions make a byte less than the new size",
			want:    badTotals,
			spoil:   func(f *forgery) { f.declare(forgedSize + 1) },
		},
		{
			name:    "total-copied",
			comment: "the total of copies is wrong",
			want:    badTotals,
			spoil:   func(f *forgery) { f.summary.copied++ },
		},
		{
			name:    "total-literal",
			comment: "the total of literals is wrong",
			want:    badTotals,
			spoil:   func(f *forgery) { f.summary.literal++ },
		},
		{
			name:    "total-zeros",
			comment: "the total of zeros is wrong",
			want:    badTotals,
			spoil:   func(f *forgery) { f.summary.zeros++ },
		},
		{
			name:    "total-allocated",
			comment: "more space is needed than the new size",
			want:    pastLimit("a total is 1109, past the limit of 1108").late(),
			spoil:   func(f *forgery) { f.summary.allocated++ },
		},
		{
			name:    "total-rewritten",
			comment: "more is to be rewritten than the new size",
			want:    pastLimit("a total is 1109, past the limit of 1108").late(),
			spoil:   func(f *forgery) { f.summary.rewritten++ },
		},
		{
			name:    "digest",
			comment: "every segment passes its check, but the digest is wrong",
			want:    badDigest,
			spoil:   func(f *forgery) { f.summary.digest[31]++ },
		},
		{
			name:    "digest-of-folder",
			comment: "the new listing has another path than the digest covers",
			want:    badDigest,
			spoil: func(f *forgery) {
				f.makeFolder()
				f.newListing.Entries[0].Path = "b"
			},
		},
	}
}

// spoilDictionary fills 40 segments with literals, each followed by a copy from
// the start of the old file. Most of each copy then belongs in the dictionary.
func spoilDictionary(t *testing.T, f *forgery) {
	const (
		segments    = 40
		literalSize = 1 << 10
		copySize    = 7 << 10
		pairs       = segments << 20 / (literalSize + copySize)
	)
	first := append(literalOp(literalSize), copyOp(copySize, -literalSize)...)
	later := append(literalOp(literalSize), copyOp(copySize, -(literalSize+copySize))...)
	f.chunk.ops = compressed(t, append(first, bytes.Repeat(later, pairs-1)...))
	f.chunk.main = garbled(dictionaryEncoding, pairs*literalSize)
	f.chunk.checks = bytes.Repeat(f.chunk.checks, segments)
	f.declare(segments << 20)
	f.summary.copied = pairs * copySize
	f.summary.literal = pairs * literalSize
	f.summary.zeros = 0
}
