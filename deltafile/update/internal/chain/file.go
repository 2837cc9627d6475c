package chain

import (
	"context"
	"errors"
	"io"
	"io/fs"

	"rd/deltafile"
	"rd/deltafile/disk"
	"rd/deltafile/update/internal/file"
	"rd/deltafile/update/internal/inputs"
	"rd/format"
	"rd/format/segment"
	"rd/format/sums"
)

// An oldFile is an old version that is a file or a device.
type oldFile struct {
	in      *inputs.Inputs
	name    string
	content io.ReaderAt
	digests map[int64]sums.Digest // of its first bytes, by their number
}

func openFile(in *inputs.Inputs, name string) (*oldFile, error) {
	content, err := file.Content(in.Old)
	return &oldFile{in: in, name: name, content: content, digests: map[int64]sums.Digest{}}, err
}

// is reports whether the file has a size and a digest. A device may go on after the version.
func (f *oldFile) is(ctx context.Context, size int64, digest sums.Digest) (bool, error) {
	if have := segment.SizeOf(f.content); have < size || have > size && f.in.Old.Info().Mode()&fs.ModeDevice == 0 {
		return false, nil
	}
	if _, isKnown := f.digests[size]; !isKnown {
		_, found, err := segment.Digest(ctx, f.in.Threads, segment.Input{At: f.content, Size: size})
		if err != nil {
			return false, err
		}
		f.digests[size] = found
	}
	return f.digests[size] == digest, nil
}

// interrupted asks the plan of each link in turn, if the file is none of their versions.
func (f *oldFile) interrupted(ctx context.Context, links []*Link) (*Link, error) {
	for _, link := range links {
		isOld, err := f.is(ctx, link.Old.Size, link.Old.Digest)
		if isOld || err != nil {
			return nil, err
		}
		if isNew, err := f.is(ctx, link.New.Size, link.New.Digest); isNew || err != nil {
			return nil, err
		}
	}
	for i := 0; f.in.Overwrite && i < len(links); i++ {
		if err := f.survey(ctx, links[i]); !errors.Is(err, format.ErrWrongOld) {
			return links[i], nil // whose plan will say the same
		}
	}
	return nil, nil
}

func (f *oldFile) survey(ctx context.Context, link *Link) error {
	opts := f.in.Options
	opts.Job = &disk.Job{FS: f.in.Job.FS, PartDirs: f.in.Job.PartDirs}
	in := inputs.New(opts)
	defer in.Job.Close()
	if err := in.OpenOld(f.name); err != nil {
		return err
	}
	if err := in.OpenDelta(ctx, link.Name); err != nil {
		return err
	}
	target, err := file.NewTarget(in)
	if err != nil {
		return err
	}
	return target.Survey(ctx, true)
}

func (f *oldFile) fit(ctx context.Context, v *versions, version int) (fit, error) {
	var size int64
	if link := v.linkTo(version); link != nil {
		size = link.New.Size
	} else {
		size = v.linkFrom(version).Old.Size
	}
	if is, err := f.is(ctx, size, v.sides[version].digest); !is {
		return fit{differences: noFit}, err
	}
	var result fit
	mode := f.in.Old.Info().Mode()
	if !f.in.KeepModes && f.hasOtherMetadata(v.sides[version]) {
		result.oddities = 1
	}
	for _, link := range v.before(version) {
		if link.changesContent() || f.in.KeepModes || !mode.IsRegular() || f.in.Old.Medium().InventsModes {
			continue
		}
		hasOldMode := mode.Perm() == link.OldMode && link.Mode != link.OldMode && mode.Perm() != v.sides[version].mode
		lacksMetadata := v.madeBy(link) == version && link.Archive != nil && !f.in.Old.HasExtra(link.Archive.Extras["."])
		result.lacksEarlier = result.lacksEarlier || hasOldMode || lacksMetadata
	}
	return result, nil
}

// foresee finds nothing: what the first link makes is just what the next needs.
func (f *oldFile) foresee(context.Context, []*Link) error { return nil }

func (f *oldFile) hasOtherMetadata(version side) bool {
	mode := f.in.Old.Info().Mode()
	if !mode.IsRegular() || f.in.Old.Medium().InventsModes {
		return false
	}
	hasOtherMode := version.hasModes && version.mode != 0 && mode.Perm() != version.mode
	return hasOtherMode || version.archive != nil && !f.in.Old.HasExtra(version.archive.Extras["."])
}

// localChanges finds none of content: a file fits only the version whose bytes it has.
func (f *oldFile) localChanges(_ context.Context, v *versions, version int) ([]deltafile.Change, error) {
	if f.in.KeepModes || !f.hasOtherMetadata(v.sides[version]) {
		return nil, nil
	}
	return []deltafile.Change{{Kind: deltafile.Changed, Path: "."}}, nil
}
