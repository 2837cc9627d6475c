package seal_test

import (
	"bytes"
	"crypto/ed25519"
	"encoding/binary"
	"slices"
	"testing"

	"golang.org/x/crypto/ssh"

	"rd/deltafile"
	"rd/deltafile/seal"
	"rd/format"
	"rd/format/carrier"
	"rd/format/codec"
	"rd/sigfile"
	"rd/testdata/disktest"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func secretOf(seed byte) ed25519.PrivateKey {
	return ed25519.NewKeyFromSeed(disktest.Random(seed, ed25519.SeedSize))
}

var (
	release  = must(ssh.NewSignerFromKey(secretOf(1)))
	stranger = must(ssh.NewSignerFromKey(secretOf(2)))
	old      = disktest.Random(3, 5000)
)

func trusting(t testing.TB, keys ...ssh.Signer) *seal.Trust {
	trust := &seal.Trust{}
	for _, key := range keys {
		if err := trust.Add(ssh.MarshalAuthorizedKey(key.PublicKey())); err != nil {
			t.Fatal(err)
		}
	}
	return trust
}

// deltaTo returns the unsealed delta from old to some content.
func deltaTo(t testing.TB, content []byte) []byte {
	sig := must(sigfile.Make(t.Context(), bytes.NewReader(old), nil))
	var delta bytes.Buffer
	must(deltafile.Write(t.Context(), &delta, sig, bytes.NewReader(content), &deltafile.Options{Label: "2.0", Compress: codec.None}))
	return delta.Bytes()
}

// sealed writes a delta in pieces of the given size.
func sealed(t testing.TB, delta []byte, key ssh.Signer, pieceSize int) []byte {
	var out bytes.Buffer
	w := must(seal.NewWriter(&out, key))
	for piece := range slices.Chunk(delta, pieceSize) {
		must(w.Write(piece))
	}
	if err := w.Close(); err != nil {
		t.Fatal(err)
	}
	return out.Bytes()
}

func prove(t testing.TB, delta []byte, trust *seal.Trust) (*seal.Proof, error) {
	opened, err := carrier.NewReader(bytes.NewReader(delta))
	if err != nil {
		return nil, err
	}
	return seal.Prove(t.Context(), opened, trust, nil)
}

type frame struct {
	kind    format.FrameType
	payload []byte
}

func framesOf(delta []byte) (frames []frame) {
	const head, crc = 5, 4
	for rest := delta[format.PreambleSize:]; len(rest) > 0; {
		size := int(binary.LittleEndian.Uint32(rest[1:]))
		frames = append(frames, frame{format.FrameType(rest[0]), bytes.Clone(rest[head+crc:][:size])})
		rest = rest[head+size+2*crc:]
	}
	return frames
}

// joined returns a file of some frames, with valid checksums.
func joined(frames []frame) []byte {
	var out bytes.Buffer
	w := format.NewFrameWriter(&out, format.Delta)
	for _, f := range frames {
		w.Write(f.kind, f.payload)
	}
	return out.Bytes()
}
