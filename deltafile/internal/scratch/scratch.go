// Package scratch keeps bytes that are needed again and cannot be read again: in memory if they
// are few, or else in a temporary file.
package scratch

import (
	"crypto/aes"
	"crypto/cipher"
	"crypto/rand"
	"encoding/binary"
	"errors"
	"io"
	"os"

	"rd/format"
)

// MostInMemory is how many bytes need no file.
const MostInMemory = 8 << 20

// ErrUnusable is among the causes of every failure to write the file.
var ErrUnusable = errors.New("no scratch space")

// An unusableError reads as its cause.
type unusableError struct{ error }

func (e unusableError) Unwrap() []error { return []error{e.error, ErrUnusable} }

// CannotWrite returns a failure to write the file, or nil if the cause is nil.
func CannotWrite(cause error) error {
	if cause == nil {
		return nil
	}
	failure := format.Cannot("write", name(), cause).(*format.FileError)
	failure.Err = unusableError{failure.Err}
	return failure
}

func name() string { return "a temporary file in " + os.TempDir() }

// A Store is written in order, and read anywhere. The zero value is empty. It must be closed.
type Store struct {
	memory []byte
	file   *os.File // nil until it is needed
	// key encrypts that file, since the bytes may be for an encrypted folder and the temporary one not.
	key    cipher.Block
	size   int64
	buffer []byte
}

func (s *Store) Write(p []byte) (int, error) {
	if s.file == nil && len(s.memory)+len(p) <= MostInMemory {
		s.memory = append(s.memory, p...)
		s.size += int64(len(p))
		return len(p), nil
	}
	if s.file == nil {
		if err := s.moveToFile(); err != nil {
			return 0, CannotWrite(err)
		}
	}
	s.buffer = append(s.buffer[:0], p...)
	s.crypt(s.buffer, s.size)
	n, err := s.file.Write(s.buffer)
	s.size += int64(n)
	return n, CannotWrite(err)
}

func (s *Store) moveToFile() (err error) {
	if s.file, err = os.CreateTemp("", "rd-scratch-"); err != nil {
		return err
	}
	os.Remove(s.file.Name()) // so that a killed run leaves nothing, where the system allows
	secret := make([]byte, aes.BlockSize)
	rand.Read(secret)
	s.key, _ = aes.NewCipher(secret) // its size is valid
	s.crypt(s.memory, 0)
	_, err = s.file.Write(s.memory)
	s.memory = nil
	return err
}

// crypt encrypts or decrypts the bytes at an offset of the file.
func (s *Store) crypt(p []byte, offset int64) {
	var counter, skipped [aes.BlockSize]byte
	binary.BigEndian.PutUint64(counter[8:], uint64(offset/aes.BlockSize))
	stream := cipher.NewCTR(s.key, counter[:])
	stream.XORKeyStream(skipped[:offset%aes.BlockSize], skipped[:offset%aes.BlockSize])
	stream.XORKeyStream(p, p)
}

// Size returns how much has been written.
func (s *Store) Size() int64 { return s.size }

func (s *Store) ReadAt(p []byte, offset int64) (n int, err error) {
	if s.file == nil {
		n = copy(p, s.memory[min(offset, s.size):])
	} else {
		n, err = s.file.ReadAt(p, offset)
		s.crypt(p[:n], offset)
	}
	if err == io.EOF || err == nil && n < len(p) {
		return n, io.EOF
	}
	return n, format.Cannot("read", name(), err)
}

// Close removes the file, if there is one.
func (s *Store) Close() {
	if s.file != nil {
		s.file.Close()
		os.Remove(s.file.Name())
	}
}
