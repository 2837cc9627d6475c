package seal_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"testing"

	"golang.org/x/crypto/ssh"
	"lukechampine.com/blake3"

	"rd/deltafile"
	"rd/deltafile/seal"
	"rd/format"
	"rd/testdata/disktest"
)

func TestProvedDeltaIsApplied(t *testing.T) {
	const block = 1 << 20
	frames := framesOf(deltaTo(t, disktest.Random(4, block-1000)))
	filling := block - 1000 + block - len(joined(frames[:len(frames)-1])) // with so much, the body is just one block
	for _, size := range []int{0, 100, filling - 1, filling, filling + 1, 3*block + 5} {
		content := disktest.Random(4, size)
		delta := sealed(t, deltaTo(t, content), release, 70_000)
		proof, err := prove(t, delta, trusting(t, stranger, release))
		if err != nil {
			t.Fatalf("%d bytes: %v", size, err)
		}
		opened := must(deltafile.Open(proof.Reader(bytes.NewReader(delta))))
		var result bytes.Buffer
		if !opened.Complete || proof.Fingerprint != ssh.FingerprintSHA256(release.PublicKey()) {
			t.Errorf("%d bytes: summary known: %v, key %s", size, opened.Complete, proof.Fingerprint)
		}
		if _, err := opened.Apply(t.Context(), &result, bytes.NewReader(old)); err != nil || !bytes.Equal(result.Bytes(), content) {
			t.Errorf("%d bytes: %v", size, err)
		}
	}
}

func TestSealIsAsSpecified(t *testing.T) {
	plain := deltaTo(t, disktest.Random(4, 2_500_000))
	delta := sealed(t, plain, release, len(plain))
	frames := framesOf(delta)
	body, last := frames[:len(frames)-2], frames[len(frames)-1]
	if !bytes.Equal(joined(append(slices.Clone(body), last)), plain) || len(delta)-len(plain) != 191 {
		t.Errorf("the seal takes %d bytes, or is not just one more frame", len(delta)-len(plain))
	}
	want := fmt.Sprintf("blake3 %x\nsummary %x\n", blake3.Sum256(joined(body)), last.payload[:len(last.payload)-2])
	if got := must(prove(t, delta, trusting(t, release))).Message; got != want {
		t.Errorf("the message is %q, want %q", got, want)
	}
}

func TestPiecesOfWritingDoNotMatter(t *testing.T) {
	plain := deltaTo(t, []byte("new content"))
	for size := 1; size < 20; size++ {
		if !bytes.Equal(sealed(t, plain, release, size), sealed(t, plain, release, len(plain))) {
			t.Errorf("pieces of %d bytes give another seal", size)
		}
	}
}

func TestEachCauseHasItsError(t *testing.T) {
	plain := deltaTo(t, []byte("new content"))
	trust := trusting(t, release)
	if _, err := prove(t, plain, trust); err != seal.ErrUnsealed {
		t.Errorf("unsealed: %v", err)
	}
	if _, err := prove(t, []byte("rs\x026\x00"), trust); err != seal.ErrRdiff {
		t.Errorf("rdiff's: %v", err)
	}
	for name, trust := range map[string]*seal.Trust{"another key": trust, "no key": {}, "nil": nil} {
		_, err := prove(t, sealed(t, plain, stranger, 99), trust)
		if e, ok := errors.AsType[*seal.UntrustedError](err); !ok || e.Fingerprint != ssh.FingerprintSHA256(stranger.PublicKey()) {
			t.Errorf("trusting %s: %v", name, err)
		}
	}
}

func TestDamageIsNotCalledAltering(t *testing.T) {
	delta := sealed(t, deltaTo(t, []byte("new content")), release, 99)
	trust := trusting(t, release)
	for at := format.PreambleSize; at < len(delta); at++ {
		damaged := bytes.Clone(delta)
		damaged[at] ^= 4
		if _, err := prove(t, damaged, trust); !errors.Is(err, format.ErrDamaged) {
			t.Errorf("byte %d: %v", at, err)
		}
		if _, err := prove(t, delta[:at], trust); !errors.Is(err, format.ErrTruncated) {
			t.Errorf("cut at %d: %v", at, err)
		}
	}
}

func TestEveryByteIsCovered(t *testing.T) {
	frames := framesOf(sealed(t, deltaTo(t, []byte("new content")), release, 99))
	trust := trusting(t, release)
	for i, f := range frames {
		payload := f.payload
		if f.kind == format.EndFrame { // its length is checked like a checksum
			payload = payload[:len(payload)-2]
		}
		for at := range payload {
			payload[at] ^= 1
			if _, err := prove(t, joined(frames), trust); err != seal.ErrAltered {
				t.Errorf("byte %d of frame %d (%c): %v", at, i, f.kind, err)
			}
			payload[at] ^= 1
		}
	}
}

func TestFramesCannotBeAddedRemovedOrTakenFromAnotherDelta(t *testing.T) {
	frames := framesOf(sealed(t, deltaTo(t, disktest.Random(4, 9_000_000)), release, 1<<16))
	others := framesOf(sealed(t, deltaTo(t, disktest.Random(5, 9_000_000)), release, 1<<16))
	trust := trusting(t, release)
	last := len(frames) - 1
	if len(frames) < 6 {
		t.Fatalf("only %d frames", len(frames))
	}
	try := func(story string, forged []frame) {
		if _, err := prove(t, joined(forged), trust); !errors.Is(err, seal.ErrUnproven) {
			t.Errorf("%s: %v", story, err)
		}
	}
	for i := range frames {
		for _, added := range []frame{{'x', nil}, {'X', nil}, {'s', nil}, frames[0], frames[2], frames[last-1], others[last-1]} {
			try(fmt.Sprintf("%c added at %d", added.kind, i), slices.Insert(slices.Clone(frames), i, added))
		}
		if !bytes.Equal(frames[i].payload, others[i].payload) {
			try(fmt.Sprint("taking frame ", i), slices.Replace(slices.Clone(frames), i, i+1, others[i]))
		}
		if i < last {
			try(fmt.Sprint("removing frame ", i), slices.Delete(slices.Clone(frames), i, i+1))
		}
		if i+1 < last {
			try(fmt.Sprint("swapping at ", i), slices.Replace(slices.Clone(frames), i, i+2, frames[i+1], frames[i]))
		}
	}
	try("taking the whole end", append(slices.Clone(frames[:last-1]), others[last-1:]...))
}

func TestSecondReadingGivesOnlyProvedBytes(t *testing.T) {
	delta := sealed(t, deltaTo(t, disktest.Random(4, 3_500_000)), release, 1<<16)
	proof := must(prove(t, delta, trusting(t, release)))
	for _, at := range []int{0, 1<<20 - 1, 1 << 20, 3_400_000} {
		changed := bytes.Clone(delta)
		changed[at]++
		for _, again := range [][]byte{changed, delta[:at]} {
			got, err := io.ReadAll(proof.Reader(bytes.NewReader(again)))
			if err != seal.ErrSwapped || len(got) > at || !bytes.HasPrefix(delta, got) {
				t.Errorf("a change at %d: %d bytes, %v", at, len(got), err)
			}
		}
	}
	otherEnd := append(bytes.Clone(delta[:len(delta)-20]), "something else entirely"...)
	if got, err := io.ReadAll(proof.Reader(bytes.NewReader(otherEnd))); err != nil || !bytes.Equal(got, delta) {
		t.Errorf("the end is not the proved one: %v", err)
	}
}

func TestOnlyAWholeUnsealedDeltaIsSealed(t *testing.T) {
	plain := deltaTo(t, []byte("new content"))
	for name, content := range map[string][]byte{"nothing": nil, "cut": plain[:len(plain)-1], "sealed": sealed(t, plain, release, 99)} {
		w := must(seal.NewWriter(io.Discard, release))
		w.Write(content)
		if w.Close() == nil {
			t.Errorf("%s was sealed", name)
		}
	}
}

// The fuzzer chooses the payloads of the last two frames and of one more, and the checksums are made to fit.
func FuzzProve(f *testing.F) {
	delta := sealed(f, deltaTo(f, []byte("new content")), release, 99)
	frames := framesOf(delta)
	last := len(frames) - 1
	trust := trusting(f, release)
	f.Add(frames[last-1].payload, frames[last].payload, []byte{}, byte(0))
	f.Add(frames[last-1].payload, frames[last].payload, []byte("s"), byte(last))
	f.Fuzz(func(t *testing.T, signature, end, added []byte, place byte) {
		forged := append(slices.Clone(frames[:last-1]), frame{'s', signature}, frame{format.EndFrame, end})
		if len(added) > 0 {
			forged = slices.Insert(forged, int(place)%len(frames), frame{format.FrameType(added[0]), added[1:]})
		}
		file := joined(forged)
		if _, err := prove(t, file, trust); (err == nil) != bytes.Equal(file, delta) {
			t.Errorf("error %v", err)
		}
		if _, err := prove(t, append(format.Delta.AppendPreamble(nil), signature...), trust); err == nil {
			t.Error("bytes without frames were proved")
		}
	})
}
