package journal

import (
	"context"
	"fmt"
	"hash"

	"lukechampine.com/blake3"

	"rd/format/sums"
)

// Versions tells one update from another, by the digests of its old and its new version.
type Versions string

// NewVersions returns the Versions of an update.
func NewVersions(from, to sums.Digest) Versions {
	return Versions(fmt.Sprintf("from %s\nto %s\n", from, to))
}

// Digests returns those of the two versions, or zeros if they cannot be read. More text may follow them.
func (v Versions) Digests() (from, to sums.Digest) {
	var fromBytes, toBytes []byte
	if _, err := fmt.Sscanf(string(v), "from %x\nto %x\n", &fromBytes, &toBytes); err == nil {
		copy(from[:], fromBytes)
		copy(to[:], toBytes)
	}
	return from, to
}

func (v Versions) has(digest sums.Digest) bool {
	from, to := v.Digests()
	return digest == from || digest == to
}

// ResultDigest returns the digest that the target would have after [Journal.Replay]. It does not read
// the sectors that the journal replaces, which a power cut may have left unreadable.
func (j *Journal) ResultDigest(ctx context.Context, target File, newSize int64) (sums.Digest, error) {
	r := newResult(ctx, target)
	if err := j.Replay(r, newSize); err != nil {
		return sums.Digest{}, err
	}
	return r.digest(newSize)
}

// IsSettled reports whether a target that is a file is wholly the journal's old or its new version.
// The update then never began, or has written everything.
func (t Trailer) IsSettled(ctx context.Context, file File) (bool, error) {
	digest, err := newResult(ctx, file).digest(file.Size())
	return err == nil && t.Versions.has(digest), err
}

// A result is given a journal's records, and hashes what they would make of their target.
type result struct {
	ctx    context.Context
	target File
	hash   hash.Hash
	done   int64
	buffer []byte
}

func newResult(ctx context.Context, target File) *result {
	return &result{ctx: ctx, target: target, hash: blake3.New(len(sums.Digest{}), nil), buffer: make([]byte, 1<<20)}
}

func (r *result) WriteAt(p []byte, offset int64) (int, error) {
	if err := r.hashTarget(offset); err != nil {
		return 0, err
	}
	return len(p), r.add(p)
}

func (r *result) digest(size int64) (sums.Digest, error) {
	err := r.hashTarget(size)
	return sums.Digest(r.hash.Sum(nil)), err
}

// hashTarget adds the target's own bytes, up to an offset.
func (r *result) hashTarget(end int64) error {
	for r.done < end {
		next := r.buffer[:min(int64(len(r.buffer)), end-r.done)]
		if err := readPadded(r.target, next, r.done); err != nil {
			return err
		}
		if err := r.add(next); err != nil {
			return err
		}
	}
	return nil
}

func (r *result) add(p []byte) error {
	r.hash.Write(p)
	r.done += int64(len(p))
	return context.Cause(r.ctx)
}
