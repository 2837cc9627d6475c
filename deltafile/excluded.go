package deltafile

import (
	"context"
	"io"
	"slices"

	"golang.org/x/sync/errgroup"

	"rd/deltafile/internal/op"
	"rd/format/segment"
	"rd/format/sums"
	"rd/format/tree"
	"rd/sigfile"
	"rd/sigfile/index"
)

// excludedMembers are the files that a signature has and its delta's own patterns
// leave out. They may have changed since, so the delta neither reads nor checks them.
type excludedMembers struct {
	isExcluded []bool  // for each old member
	ends       []int64 // of each old member
}

// findExcluded returns the members of signed that patterns leave out, and whether
// they leave out any entry at all.
func findExcluded(signed *tree.Listing, patterns []string) (_ excludedMembers, found bool, _ error) {
	excluder, err := tree.NewExcluder(patterns)
	if err != nil {
		return excludedMembers{}, false, err
	}
	var x excludedMembers
	_, x.ends = signed.Members()
	for _, entry := range signed.Entries {
		isExcluded := excluder.Excludes(entry.Path, entry.Kind == tree.Folder)
		found = found || isExcluded
		if entry.Size > 0 {
			x.isExcluded = append(x.isExcluded, isExcluded)
		}
	}
	return x, found, nil
}

// honourExcludes keeps the delta from depending on anything that its patterns leave out.
func (e *encoder) honourExcludes(sig *sigfile.Signature) error {
	excluded, found, err := findExcluded(sig.Old.Folder, e.header.newVersion.Folder.Excludes)
	if err != nil || !found {
		return err
	}
	e.header.sumsDigest = excluded.digestOfRest(blocksOf(sig))
	e.source = avoidingSource{source: e.source, excluded: excluded}
	return nil
}

// digestOfRest stands in for the old version's digest, which covers the excluded members too.
func (x excludedMembers) digestOfRest(blocks *index.Index) sums.Digest {
	return blocks.SumsDigest(func(member int) bool { return x.isExcluded[member] })
}

// appendAvoiding appends a copy, with literals in place of what it takes from excluded members.
func (x excludedMembers) appendAvoiding(ops []op.Op, copied op.Op) []op.Op {
	member, _ := slices.BinarySearch(x.ends, copied.From+1)
	for copied.Size > 0 {
		isExcluded := x.isExcluded[member]
		end := copied.From + int64(copied.Size)
		for x.ends[member] < end && x.isExcluded[member+1] == isExcluded {
			member++
		}
		piece := op.Op{Kind: op.Copy, From: copied.From, Size: int32(min(end, x.ends[member]) - copied.From)}
		copied.From += int64(piece.Size)
		copied.Size -= piece.Size
		if isExcluded {
			piece = op.Op{Kind: op.Literal, Size: piece.Size}
		}
		ops = append(ops, piece)
		member++
	}
	return ops
}

// An avoidingSource gives the instructions of another, but copies from no excluded member.
type avoidingSource struct {
	source   op.Source
	excluded excludedMembers
}

func (s avoidingSource) NewFinder() op.Finder {
	return &avoidingFinder{finder: s.source.NewFinder(), excluded: s.excluded}
}

type avoidingFinder struct {
	finder   op.Finder
	excluded excludedMembers
	found    []op.Op
}

func (f *avoidingFinder) Find(seg *segment.Segment) { f.finder.Find(seg) }

func (f *avoidingFinder) AppendOps(ops []op.Op) []op.Op {
	f.found = f.finder.AppendOps(f.found[:0])
	for _, o := range f.found {
		if o.Kind == op.Copy {
			ops = f.excluded.appendAvoiding(ops, o)
		} else {
			ops = append(ops, o)
		}
	}
	return ops
}

// checkOldBySums is CheckOld for a delta that ignores excluded entries: it signs
// the folder again, and compares the sums of the others.
func (d *Delta) checkOldBySums(ctx context.Context, old io.ReaderAt) error {
	excluded, _, err := findExcluded(d.Old.Folder, d.New.Folder.Excludes)
	if err != nil {
		return err
	}
	sig, err := d.signAgain(ctx, old)
	if err != nil {
		return err
	}
	if excluded.digestOfRest(blocksOf(sig)) != d.sumsDigest {
		return &WrongOldError{Want: d.Old, Size: d.Old.Size}
	}
	return nil
}

func (d *Delta) signAgain(ctx context.Context, old io.ReaderAt) (*sigfile.Signature, error) {
	opts := &sigfile.Options{
		Weak:      d.Weak,
		Strong:    d.Strong,
		BlockSize: d.BlockSize,
		SumSize:   d.SumSize,
		Threads:   d.Threads,
		Folder:    d.Old.Folder,
	}
	r, w := io.Pipe()
	var signer errgroup.Group
	signer.Go(func() error {
		_, err := sigfile.Write(ctx, w, io.NewSectionReader(old, 0, d.Old.Size), opts)
		w.CloseWithError(err)
		return err
	})
	sig, err := sigfile.Read(ctx, r)
	r.CloseWithError(err)
	if err := signer.Wait(); err != nil {
		return nil, err
	}
	return sig, err
}
