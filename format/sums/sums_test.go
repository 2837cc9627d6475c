package sums

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"lukechampine.com/blake3"
)

func random(n int) []byte {
	p := make([]byte, n)
	rand.NewChaCha8([32]byte{}).Read(p)
	return p
}

// definition computes a weak sum the way librsync states it.
func definition(w Weak, p []byte) uint32 {
	var a, b, h uint32 = 0, 0, 1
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
	forEachVector(t, func(t *testing.T) {
		for _, w := range []Weak{RabinKarp, Rollsum} {
			for _, n := range []int{0, 1, 31, 32, 33, 127, 128, 129, 700, 4096, 65_537, 260_000} {
				want := definition(w, data[3:3+n])
				if got := w.Sum(data[3 : 3+n]); got != want {
					t.Errorf("%s of %d bytes = %#x, want %#x", w, n, got, want)
				}
				if got := w.Join(w.Sum(data[3:3+n/3]), w.Sum(data[3+n/3:3+n]), int64(n-n/3)); got != want {
					t.Errorf("%s of %d bytes joined = %#x, want %#x", w, n, got, want)
				}
				if got, want := w.Zeros(int64(n)), definition(w, make([]byte, n)); got != want {
					t.Errorf("%s of %d zeros = %#x, want %#x", w, n, got, want)
				}
				rolled := make([]uint32, 55)
				rolled[0] = want
				w.Roll(rolled, data[3:], n)
				for i, got := range rolled {
					if want := definition(w, data[3+i:3+i+n]); got != want {
						t.Fatalf("%s of %d bytes rolled by %d = %#x, want %#x", w, n, i, got, want)
					}
				}
			}
		}
	})
}

// The length of a short sum rests on this credit.
func TestRabinKarpEarnsItsBits(t *testing.T) {
	const count = 1 << 19
	shapes := map[string]func(block []byte, i int){
		"counters":     func(b []byte, i int) { binary.LittleEndian.PutUint32(b[64:], uint32(i)) },
		"text":         func(b []byte, i int) { copy(b, fmt.Sprintf("row %8d of table %d", i, i%7)) },
		"nearly empty": func(b []byte, i int) { b[i&511], b[512+i>>9&511] = 1, byte(1+i>>18) },
	}
	for name, shape := range shapes {
		seen, pairs, block := make(map[uint32]int, count), 0, make([]byte, 1024)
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

func TestStrongAgainstXCrypto(t *testing.T) {
	data := random(20_000)
	forEachVector(t, func(t *testing.T) {
		rng := rand.New(rand.NewPCG(1, 2))
		for _, s := range []Strong{MD4, BLAKE2} {
			var h Hasher
			for size := range 400 {
				blocks := make([][]byte, rng.IntN(80))
				for i := range blocks {
					blocks[i] = data[rng.IntN(10_000):][:size]
					if size%2 == 1 && rng.IntN(3) == 0 {
						blocks[i] = data[i:][:rng.IntN(3000)]
					}
				}
				want := make([]Sum, len(blocks))
				strongGeneric(s, want, blocks)
				for i, got := range h.Sum(s, blocks) {
					if !bytes.Equal(got[:s.Size()], want[i][:s.Size()]) {
						t.Fatalf("%s of %d bytes = %x, want %x", s, len(blocks[i]), got, want[i])
					}
				}
			}
		}
	})
}

func TestFilter(t *testing.T) {
	const members, tried = 50_000, 200_003
	rng := rand.New(rand.NewPCG(3, 4))
	f, first, second := NewFilter(members), make([]uint32, tried), make([]uint32, tried)
	for i := range first {
		if first[i], second[i] = rng.Uint32(), rng.Uint32(); i < members {
			f.Add(first[i], second[i])
		}
	}
	forEachVector(t, func(t *testing.T) {
		hits, strangers := make([]uint64, tried/64+1), 0
		f.Sift(hits, first, second)
		for i := range first {
			word, mask := f.locate(first[i], second[i])
			hit := hits[i/64]>>(i%64)&1 == 1
			if hit != (*word&mask == mask) || i < members && !hit {
				t.Fatalf("pair %d: hit = %v", i, hit)
			}
			if hit && i >= members {
				strangers++
			}
		}
		if strangers > tried/40 {
			t.Errorf("%d of %d strangers passed", strangers, tried-members)
		}
	})
}

func TestDigest(t *testing.T) {
	const segment = 1 << 19
	data := random(7*segment + 1)
	for _, n := range []int{0, 1, 1024, 1025, 16385, segment - 1, segment, segment + 1, 2 * segment, 3 * segment, 4 * segment, len(data)} {
		var d Digester
		for at := 0; at < n; at += segment {
			d.Add(HashSegment(data[at:min(at+segment, n)], int64(at)))
		}
		if got, want := d.Digest(), Digest(blake3.Sum256(data[:n])); got != want {
			t.Errorf("digest of %d bytes = %s, want %s", n, got, want)
		}
	}
}

func TestZeros(t *testing.T) {
	for _, n := range []int{0, 1, 7, 8, 255, 256, 4095, 4096, 4097, 9000} {
		p := append(make([]byte, n), 1, 0, 0)
		if LeadingZeros(p) != n || LeadingZeros(p[:n]) != n || IsZero(p) || !IsZero(p[:n]) {
			t.Errorf("wrong answer for %d zeros", n)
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
	for _, w := range []Weak{Rollsum, RabinKarp} {
		run(string(w), blockSize, func() { w.Sum(blocks[0]) })
		run(string(w)+"/roll", len(rolled), func() { w.Roll(rolled, data, blockSize) })
	}
	for _, n := range []int{50_000, 1_000_000} {
		f, hits := NewFilter(n), make([]uint64, len(rolled)/64)
		for i := range f.words {
			f.words[i] = uint32(i)
		}
		run(fmt.Sprint("sift/", n), len(rolled), func() { f.Sift(hits, rolled, rolled) })
	}
	run("blake3", len(data), func() { HashSegment(data, 0) })
}
