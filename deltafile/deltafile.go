// Package deltafile makes and applies deltas: what it takes to turn an old file
// into a new one, worked out from the old file's signature alone.
//
// [Write] makes a delta where the new file is, and [Patch] applies it where the
// old one is. [Open] is for a caller that wants to look at a delta first.
// Failures have the kinds of package format, for [errors.Is].
//
// With a delta in rd's format, Patch writes no byte before it has been checked,
// and succeeds only if the result has the BLAKE3 digest of the sender's file.
//
// A delta that one release writes is read by every later one, and the same
// inputs and options give the same bytes on any machine.
package deltafile

import (
	"io/fs"
	"time"

	"rd/format"
	"rd/format/segment"
	"rd/format/sums"
	"rd/sigfile"
)

// Info is what a delta says of itself. One in rdiff's format says nothing, and
// one made from an rdiff signature knows nothing of Old.
type Info struct {
	Format format.Format
	// Scheme is that of the signature.
	sums.Scheme
	Old, New sigfile.File
	// Mode and ModTime are the new file's. Both are unknown if ModTime is zero.
	Mode    fs.FileMode
	ModTime time.Time
	// Complete says that New's size and digest and the fields below are known.
	// They come last in a delta.
	Complete bool

	Copied  int64 // bytes taken from the old file
	Literal int64 // bytes carried in the delta, before compression
	Zeros   int64 // bytes in runs of zeros
	// Allocated is the space that New takes where pages of zeros can be holes.
	Allocated int64
	// Rewritten is the size of the files that an update in place must write.
	Rewritten int64
}

func (i *Info) count(ops []op) {
	for _, o := range ops {
		*[...]*int64{literalOp: &i.Literal, copyOp: &i.Copied, zeroOp: &i.Zeros}[o.kind] += int64(o.size)
	}
}

func (i *Info) header(segmentSize int) (f format.Fields) {
	i.Scheme.AppendTo(&f)
	f.Uint(int64(segmentSize))
	f.Bool(i.New.Folder != nil)
	f.Text(i.Old.Name)
	f.Uint(i.Old.Size + 1)
	f.Raw(i.Old.Digest[:])
	f.Text(i.New.Name)
	f.Uint(i.New.Size + 1)
	if f.Bool(!i.ModTime.IsZero()); !i.ModTime.IsZero() {
		f.Uint(int64(i.Mode.Perm()))
		f.Time(i.ModTime)
	}
	return f
}

func (i *Info) parseHeader(p *format.Parser) (segmentSize int, isFolder bool) {
	i.Scheme = sums.ParseScheme(p)
	segmentSize, isFolder = int(p.Uint("the segment size", segment.MaxSize)), p.Bool()
	if segmentSize < segment.MinSize || segmentSize&(segmentSize-1) != 0 {
		p.Fail(format.Damagedf("its segment size of %d is not allowed", segmentSize))
	}
	i.Old = sigfile.File{Name: p.Text(), Size: p.Uint("the old size", format.MaxSize+1) - 1, Digest: sums.ParseDigest(p)}
	i.New = sigfile.File{Name: p.Text(), Size: p.Uint("the new size", format.MaxSize+1) - 1}
	if p.Bool() {
		i.Mode, i.ModTime = fs.FileMode(p.Uint("the mode", int64(fs.ModePerm))), p.Time()
	}
	return segmentSize, isFolder
}

func (i *Info) totals() []*int64 {
	return []*int64{&i.Copied, &i.Literal, &i.Zeros, &i.Allocated, &i.Rewritten}
}

func (i *Info) summary() (f format.Fields) {
	f.Uint(i.New.Size)
	f.Raw(i.New.Digest[:])
	for _, total := range i.totals() {
		f.Uint(*total)
	}
	return f
}

func (i *Info) parseSummary(summary []byte) error {
	p, next := format.NewParser(summary), *i
	next.New.Size, next.New.Digest = p.Uint("the new size", format.MaxSize), sums.ParseDigest(p)
	for _, total := range next.totals() {
		*total = p.Uint("a total", next.New.Size)
	}
	if i.New.Size >= 0 && i.New.Size != next.New.Size || i.Complete && *i != next {
		p.Fail(format.Damagedf("its summary contradicts what came before"))
	}
	if p.Err() == nil {
		*i, i.Complete = next, true
	}
	return p.Err()
}
