package deltafile

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/rand"
	"encoding/binary"
	"errors"
	"os"

	"rd/format"
	"rd/format/segment"
)

// The originals are the stretches of a new folder that later ones repeat. A delta names them
// in its header, so that a reader which cannot go back in its output knows what to keep.

const maxOriginals = 1 << 20

func appendOriginals(f *format.Fields, originals segment.Spans) {
	f.Uint(int64(len(originals)))
	var end int64
	for _, span := range originals {
		f.Uint(span.Start - end)
		f.Uint(span.End - span.Start)
		end = span.End
	}
}

func parseOriginals(p *format.Parser, newSize int64) (originals segment.Spans) {
	var end int64
	for range p.Uint("the number of originals", maxOriginals) {
		start := end + p.Uint("a gap between originals", max(newSize-end, 0))
		end = start + p.Uint("an original's size", max(newSize-start, 0))
		originals = originals.Add(start, end)
	}
	return originals
}

// ErrScratch is among the causes of a failure to write the temporary file of [Delta.Written].
var ErrScratch = errors.New("no scratch space")

// A scratchError reads as its cause.
type scratchError struct{ error }

func (e scratchError) Unwrap() []error { return []error{e.error, ErrScratch} }

// A keeper holds the originals as they are written: in memory if they are few, or else in a
// temporary file. It must be closed.
type keeper struct {
	originals segment.Spans
	places    []int64 // where each starts among the kept bytes
	size      int64   // of all
	memory    []byte
	file      *os.File // nil until it is needed
	// key encrypts that file, since the folder may be encrypted and the temporary one not.
	key     cipher.Block
	written int64
	scratch []byte
}

const mostInMemory = 8 << 20

func newKeeper(originals segment.Spans) *keeper {
	k := &keeper{originals: originals}
	for _, span := range originals {
		k.places = append(k.places, k.size)
		k.size += span.End - span.Start
	}
	return k
}

// keep is shown the new version's bytes in order.
func (k *keeper) keep(data []byte, offset int64) error {
	end := offset + int64(len(data))
	for _, span := range k.originals.After(offset) {
		if span.Start >= end {
			break
		}
		if err := k.append(data[max(span.Start-offset, 0) : min(span.End, end)-offset]); err != nil {
			return format.Cannot("write", temporaryName(), scratchError{err})
		}
	}
	return nil
}

func (k *keeper) append(p []byte) (err error) {
	if k.size <= mostInMemory {
		k.memory = append(k.memory, p...)
		return nil
	}
	if k.file == nil {
		k.file, err = os.CreateTemp("", "rd-repeated-")
		if err != nil {
			return err
		}
		os.Remove(k.file.Name()) // so that a killed run leaves nothing, where the system allows
		secret := make([]byte, aes.BlockSize)
		rand.Read(secret)
		k.key, _ = aes.NewCipher(secret) // its size is valid
	}
	k.scratch = append(k.scratch[:0], p...)
	k.crypt(k.scratch, k.written)
	k.written += int64(len(p))
	_, err = k.file.Write(k.scratch)
	return err
}

// crypt encrypts or decrypts the bytes that have a place in the file.
func (k *keeper) crypt(p []byte, place int64) {
	var counter, skipped [aes.BlockSize]byte
	binary.BigEndian.PutUint64(counter[8:], uint64(place/aes.BlockSize))
	stream := cipher.NewCTR(k.key, counter[:])
	stream.XORKeyStream(skipped[:place%aes.BlockSize], skipped[:place%aes.BlockSize])
	stream.XORKeyStream(p, p)
}

func temporaryName() string { return "a temporary file in " + os.TempDir() }

// ReadAt takes an offset in the new version. The bytes must lie in one original, and have been kept.
func (k *keeper) ReadAt(p []byte, offset int64) (int, error) {
	n := len(k.originals) - len(k.originals.After(offset))
	place := k.places[n] + offset - k.originals[n].Start
	if k.file == nil {
		return copy(p, k.memory[place:]), nil
	}
	read, err := k.file.ReadAt(p, place)
	k.crypt(p[:read], place)
	return read, format.Cannot("read", temporaryName(), err)
}

func (k *keeper) close() {
	if k.file != nil {
		k.file.Close()
		os.Remove(k.file.Name())
	}
}
