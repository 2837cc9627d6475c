package sums

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"lukechampine.com/blake3"

	"rd/format"
)

func random(n int) []byte {
	p := make([]byte, n)
	rand.NewChaCha8([32]byte{}).Read(p)
	return p
}

// definition computes a weak sum the way librsync states it.
func definition(w Weak, p []byte) uint32 {
	var a, b uint32
	h := uint32(1)
	for i, x := range p {
		a += uint32(x) + 31
		b += uint32(len(p)-i) * (uint32(x) + 31)
		h = h*0x08104225 + uint32(x)
	}
	if w == Rollsum {
		return a&0xffff | b<<16
	}
	return h
}

func TestWeak(t *testing.T) {
	data := append(random(70_000), bytes.Repeat([]byte{0xff}, 200_000)...)
	unaligned := data[3:]
	forEachVector(t, func(t *testing.T) {
		for _, w := range []Weak{RabinKarp, Rollsum} {
			for _, n := range []int{0, 1, 31, 32, 33, 127, 128, 129, 700, 4096, 65_537, 260_000} {
				checkWeakSum(t, w, unaligned[:n])
				checkRoll(t, w, unaligned, n)
			}
		}
	})
}

func checkWeakSum(t *testing.T, w Weak, p []byte) {
	n := len(p)
	want := definition(w, p)
	if got := w.Sum(p); got != want {
		t.Errorf("%s of %d bytes = %#x, want %#x", w, n, got, want)
	}
	left, right := p[:n/3], p[n/3:]
	if got := w.Join(w.Sum(left), w.Sum(right), int64(len(right))); got != want {
		t.Errorf("%s of %d bytes joined = %#x, want %#x", w, n, got, want)
	}
	want = definition(w, make([]byte, n))
	if got := w.Zeros(int64(n)); got != want {
		t.Errorf("%s of %d zeros = %#x, want %#x", w, n, got, want)
	}
}

func checkRoll(t *testing.T, w Weak, data []byte, window int) {
	rolled := make([]uint32, 55)
	rolled[0] = definition(w, data[:window])
	w.Roll(rolled, data, window)
	for i, got := range rolled {
		if want := definition(w, data[i:i+window]); got != want {
			t.Fatalf("%s of %d bytes rolled by %d = %#x, want %#x", w, window, i, got, want)
		}
	}
}

// The length of a short sum rests on this credit.
func TestRabinKarpEarnsItsBits(t *testing.T) {
	const count = 1 << 19
	shapes := map[string]func(block []byte, i int){
		"counters": func(b []byte, i int) { binary.LittleEndian.PutUint32(b[64:], uint32(i)) },
		"text":     func(b []byte, i int) { copy(b, fmt.Sprintf("row %8d of table %d", i, i%7)) },
		"nearly empty": func(b []byte, i int) {
			b[i%512] = 1
			b[512+i/512%512] = byte(1 + i/(512*512))
		},
	}
	for name, shape := range shapes {
		seen := make(map[uint32]int, count)
		block := make([]byte, 1024)
		pairs := 0 // of blocks with equal sums
		for i := range count {
			clear(block)
			shape(block, i)
			sum := RabinKarp.Sum(block)
			pairs += seen[sum]
			seen[sum]++
		}
		if bits := math.Log2(count * count / 2 / float64(pairs)); bits < float64(RabinKarp.Bits()) {
			t.Errorf("%s show %.1f bits, but %d are credited", name, bits, RabinKarp.Bits())
		}
	}
}

func TestNarrow(t *testing.T) {
	forEachVector(t, func(t *testing.T) {
		for sumSize, bits := range map[int]int{1: 20, 2: 20, 3: 24, 4: 32} {
			s := Scheme{Weak: RabinKarp, SumSize: sumSize}.Narrowed()
			weak := make([]uint32, 100)
			for i := range weak {
				weak[i] = uint32(i) // as if only a block's last byte differed
			}
			s.NarrowAll(weak)
			for i, sum := range weak {
				if sum != s.Narrow(uint32(i)) || uint64(sum)>>bits != 0 || i > 0 && sum == weak[i-1] {
					t.Fatalf("sum size %d: %d becomes %#x", sumSize, i, sum)
				}
			}
		}
	})
}

func TestSchemeOutOfRange(t *testing.T) {
	tests := []struct {
		name     string
		spoil    func(*Scheme)
		validate error
		parse    error
	}{
		{"sound", func(*Scheme) {}, nil, nil},
		{"an unknown weak sum", func(s *Scheme) { s.Weak = "crc" }, format.ErrLimit, format.ErrTooNew},
		{"an unknown strong sum", func(s *Scheme) { s.Strong = "md5" }, format.ErrLimit, format.ErrTooNew},
		{"empty blocks", func(s *Scheme) { s.BlockSize = 0 }, format.ErrLimit, format.ErrLimit},
		{"huge blocks", func(s *Scheme) { s.BlockSize++ }, format.ErrLimit, format.ErrLimit},
		{"empty sums", func(s *Scheme) { s.SumSize = 0 }, format.ErrLimit, format.ErrLimit},
		{"sums longer than the hash", func(s *Scheme) { s.SumSize++ }, format.ErrLimit, format.ErrLimit},
	}
	for _, test := range tests {
		s := Scheme{Weak: RabinKarp, Strong: MD4, BlockSize: format.MaxBlockSize, SumSize: MD4.Size()}
		test.spoil(&s)
		if err := s.Validate(); !errors.Is(err, test.validate) {
			t.Errorf("%s: %v, want %v", test.name, err, test.validate)
		}
		var header format.Fields
		s.AppendTo(&header)
		p := format.NewParser(header)
		ParseScheme(p)
		if !errors.Is(p.Err(), test.parse) {
			t.Errorf("%s in a header: %v, want %v", test.name, p.Err(), test.parse)
		}
	}
}

func (b *bloom) has(first, second uint32) bool {
	word, mask := b.locate(first, second)
	return *word&mask == mask
}

func TestFilter(t *testing.T) {
	const (
		members = 50_000
		tried   = 200_003
	)
	rng := rand.New(rand.NewPCG(3, 4))
	f := NewFilter(members)
	first := make([]uint32, tried)
	second := make([]uint32, tried)
	for i := range tried {
		first[i] = rng.Uint32()
		second[i] = rng.Uint32()
		if i < members {
			f.Add(first[i], second[i])
		}
	}
	forEachVector(t, func(t *testing.T) {
		hits := make([]uint64, tried/64+1)
		f.Sift(hits, first, second)
		strangers := 0
		for i := range tried {
			hit := hits[i/64]&(1<<(i%64)) != 0
			if want := f.coarse.has(first[i], second[i]) && f.fine.has(first[i], second[i]); hit != want {
				t.Fatalf("pair %d: hit = %v, want %v", i, hit, want)
			}
			if i < members && !hit {
				t.Fatalf("member %d was missed", i)
			}
			if i >= members && hit {
				strangers++
			}
		}
		if strangers > tried/2000 {
			t.Errorf("%d of %d strangers passed", strangers, tried-members)
		}
	})
}

// withZeros returns data with ever longer stretches of zeros, which have a kernel of their own.
func withZeros(data []byte) []byte {
	for size := 1; 3*size < len(data); size *= 2 {
		clear(data[2*size : 3*size])
	}
	return data
}

func TestDigest(t *testing.T) {
	const segment = 1 << 19
	data := withZeros(random(7*segment + 1))
	sizes := []int{
		0, 1, 1024, 1025, 16385,
		segment - 1, segment, segment + 1,
		2 * segment, 3 * segment, 4 * segment, len(data),
	}
	forEachVector(t, func(t *testing.T) {
		for _, n := range sizes {
			want := Digest(blake3.Sum256(data[:n]))
			for _, segmentSize := range []int{segment, 8 * segment} {
				if got := digestInSegments(data[:n], segmentSize); got != want {
					t.Errorf("digest of %d bytes in segments of %d = %s, want %s", n, segmentSize, got, want)
				}
			}
		}
	})
}

func digestInSegments(data []byte, segmentSize int) Digest {
	var d Digester
	for at := 0; at < len(data); at += segmentSize {
		d.Add(HashSegment(data[at:min(at+segmentSize, len(data))], int64(at)))
	}
	return d.Digest()
}

func TestHashZeros(t *testing.T) {
	zeros := make([]byte, 1<<20+1)
	want := Digest(blake3.Sum256(zeros))
	forEachVector(t, func(t *testing.T) {
		var d Digester
		d.Add(HashZeros(zeros[:1<<20], 0))
		d.Add(HashZeros(zeros[1<<20:], 1<<20))
		if got := d.Digest(); got != want {
			t.Errorf("digest = %s, want %s", got, want)
		}
	})
}

// From 4 TiB on, a chunk's number takes a second word.
func TestBranchesFarOut(t *testing.T) {
	data := withZeros(random(branchCount * leafSize))
	forEachVector(t, func(t *testing.T) {
		for _, chunk := range []uint64{1<<32 - 512, 1 << 32, 0x123456789a00} {
			var got, want branches
			hashBranches(&got, stretch{data: data, chunk: chunk})
			hashBranchesGeneric(&want, stretch{data: data, chunk: chunk})
			if got != want {
				t.Errorf("the branches from chunk %#x differ", chunk)
			}
		}
	})
}

func TestZeros(t *testing.T) {
	for _, n := range []int{0, 1, 7, 8, 255, 256, 4095, 4096, 4097, 9000} {
		p := append(make([]byte, n), 1, 0, 0)
		if LeadingZeros(p) != n || LeadingZeros(p[:n]) != n {
			t.Errorf("LeadingZeros is wrong about %d zeros", n)
		}
		if IsZero(p) || !IsZero(p[:n]) || IsZero(append(p, make([]byte, PageSize)...)) {
			t.Errorf("IsZero is wrong about %d zeros", n)
		}
	}
}

func BenchmarkSums(b *testing.B) {
	const blockSize = 2048
	data := random(1 << 20)
	var blocks [][]byte
	for at := 0; at < len(data); at += blockSize {
		blocks = append(blocks, data[at:at+blockSize])
	}
	run := func(name string, size int, f func()) {
		b.Run(name, func(b *testing.B) {
			b.SetBytes(int64(size))
			for b.Loop() {
				f()
			}
		})
	}
	var h Hasher
	for _, s := range []Strong{MD4, BLAKE2} {
		run(string(s), len(data), func() { h.Sum(s, blocks) })
	}
	rolled := make([]uint32, 1<<18)
	RabinKarp.Roll(rolled, data, blockSize)
	for _, w := range []Weak{Rollsum, RabinKarp} {
		run(string(w), blockSize, func() { w.Sum(blocks[0]) })
		run(string(w)+"/roll", len(rolled), func() { w.Roll(rolled, data, blockSize) })
	}
	for _, n := range []int{50_000, 1_000_000} {
		f := NewFilter(n)
		hits := make([]uint64, len(rolled)/64)
		for i := range uint32(n) {
			f.Add(i, i)
		}
		run(fmt.Sprint("sift/", n), len(rolled), func() { f.Sift(hits, rolled, rolled) })
	}
	run("blake3", len(data), func() { HashSegment(data, 0) })
	zeros := make([]byte, len(data))
	run("blake3/zeros", len(zeros), func() { HashSegment(zeros, 0) })
}
