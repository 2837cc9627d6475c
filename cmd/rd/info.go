package main

import (
	"cmp"
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"math"
	"time"

	"rd/cmd/rd/internal/input"
	"rd/deltafile"
	"rd/format"
	"rd/format/parts"
	"rd/format/sums"
	"rd/sigfile"
)

// A description is what info finds out about a file. The JSON keys are promised;
// see docs/json.md. A key that does not apply, or is unknown, is left out.
type description struct {
	File       string        `json:"file"`
	OK         bool          `json:"ok"`
	Error      string        `json:"error,omitzero"`
	Kind       format.Kind   `json:"kind,omitzero"`
	Format     format.Format `json:"format,omitzero"`
	Size       int64         `json:"size,omitzero"`
	PackedWith string        `json:"packed_with,omitzero"`
	Parts      *partsInfo    `json:"parts,omitzero"`
	Parity     *parityInfo   `json:"parity,omitzero"`

	WeakSum   sums.Weak   `json:"weak_sum,omitzero"`
	StrongSum sums.Strong `json:"strong_sum,omitzero"`
	BlockSize int         `json:"block_size,omitzero"`
	SumSize   int         `json:"sum_size,omitzero"`
	Blocks    *int64      `json:"blocks,omitzero"`
	Members   int64       `json:"members,omitzero"`
	Excludes  []string    `json:"excludes,omitzero"`

	Old *versionInfo `json:"old,omitzero"`
	New *versionInfo `json:"new,omitzero"`
	*deltaInfo
}

type partsInfo struct {
	Set    string `json:"set"`
	Count  int    `json:"count"`
	Number int    `json:"number,omitzero"`
}

type parityInfo struct {
	Percent       float64 `json:"percent"`
	RepairedBytes int64   `json:"repaired_bytes"`
}

type versionInfo struct {
	Name     string `json:"name,omitzero"`
	Size     int64  `json:"size"`
	BLAKE3   string `json:"blake3,omitzero"`
	IsFolder bool   `json:"folder"`
	Entries  int    `json:"entries,omitzero"`
	Mode     string `json:"mode,omitzero"`
	Modified string `json:"modified,omitzero"`
}

type deltaInfo struct {
	CopiedBytes  int64        `json:"copied_bytes"`
	LiteralBytes int64        `json:"literal_bytes"`
	ZeroBytes    int64        `json:"zero_bytes"`
	Reused       float64      `json:"reused"`
	SpaceNeeded  int64        `json:"space_needed"`
	SpaceInPlace int64        `json:"space_needed_in_place"`
	Map          string       `json:"map"`
	Changes      *changesInfo `json:"changes,omitzero"`
}

type changesInfo struct {
	Added   int          `json:"added"`
	Changed int          `json:"changed"`
	Moved   int          `json:"moved"`
	Deleted int          `json:"deleted"`
	List    []changeInfo `json:"list,omitzero"`
}

type changeInfo struct {
	Kind deltafile.ChangeKind `json:"change"`
	Path string               `json:"path"`
	From string               `json:"from,omitzero"`
}

// info goes on after a bad file, and ends with the exit code of the first.
func (j *job) info(ctx context.Context, files []string) error {
	if err := j.start(files, 1, len(files)); err != nil {
		return err
	}
	if err := j.checkStdin(files...); err != nil {
		return err
	}
	code := 0
	for i, name := range files {
		d := description{File: name}
		failure := j.inspect(ctx, &d)
		if d.OK = failure == nil; failure != nil {
			d.Error = failure.Error()
		}
		if err := j.show(d, i > 0); err != nil {
			return err
		}
		if failure != nil {
			code = cmp.Or(code, j.fail(failure))
		}
		j.closeAll()
	}
	if code != 0 {
		return alreadyReported(code)
	}
	return nil
}

func (j *job) inspect(ctx context.Context, d *description) error {
	c, err := j.openCarried(d.File, nil)
	_, number := parts.SplitName(d.File)
	// A stick may hold some parts only, and each can be tested on its own.
	if number > 0 && errors.Is(err, input.ErrMissingPart) {
		return j.inspectPart(d, err)
	} else if err != nil {
		return err
	}
	d.Kind, d.PackedWith = c.Kind, c.Wrapper
	if c.Parts != nil {
		d.Parts = &partsInfo{hex.EncodeToString(c.Parts.ID[:]), c.Parts.Count(), number}
	}
	if c.Kind == format.Signature {
		err = inspectSignature(ctx, c, d)
	} else {
		err = j.inspectDelta(ctx, c, d)
	}
	if d.Size = max(c.Size(), c.BytesRead); c.Parity != nil && c.Parity.Data > 0 {
		d.Parity = &parityInfo{math.Round(1000*float64(c.Parity.Repair)/float64(c.Parity.Data)) / 10, c.Parity.Repaired}
	}
	if err == nil && c.Parts != nil && c.Parts.Flaw() != nil {
		j.note(c.Parts.Flaw().Error() + "; its parity makes up for that")
	}
	return blame(c, err)
}

func (j *job) inspectPart(d *description, missing error) error {
	f, err := j.open(d.File)
	if err != nil {
		return missing
	}
	label, err := input.CheckPart(f)
	if label.Number == 0 {
		return missing
	}
	d.Kind, d.Format, d.Size = format.Part, format.RD, f.Size()
	d.Parts = &partsInfo{hex.EncodeToString(label.ID[:]), label.Count(), label.Number}
	// The first part stands for the set, here as for every reader.
	if err != nil || label.Number == 1 {
		return cmp.Or(err, missing)
	}
	j.note(missing.Error())
	return nil
}

func (d *description) setScheme(f format.Format, s sums.Scheme, old sigfile.File) {
	d.Format, d.WeakSum, d.StrongSum, d.BlockSize, d.SumSize = f, s.Weak, s.Strong, s.BlockSize, s.SumSize
	if d.Old = describeVersion(old); old.Folder != nil {
		d.Excludes = old.Folder.Excludes
	}
}

func describeVersion(f sigfile.File) *versionInfo {
	if f.Size < 0 {
		return nil
	}
	v := &versionInfo{Name: f.Name, Size: f.Size, IsFolder: f.Folder != nil}
	if f.Digest != (sums.Digest{}) {
		v.BLAKE3 = f.Digest.String()
	}
	if v.IsFolder {
		v.Entries = len(f.Folder.Entries)
	}
	return v
}

func inspectSignature(ctx context.Context, c *input.Carried, d *description) error {
	sig, err := sigfile.Read(ctx, c)
	if err != nil {
		return err
	}
	d.setScheme(sig.Format, sig.Scheme, sig.Old)
	d.Blocks, d.Members = &sig.Blocks, sig.Members
	return nil
}

func (j *job) inspectDelta(ctx context.Context, c *input.Carried, d *description) error {
	delta, err := deltafile.Open(c)
	if err != nil {
		return err
	}
	report, err := delta.Inspect(ctx)
	d.setScheme(delta.Format, delta.Scheme, delta.Old)
	if d.New = describeVersion(delta.New); d.New != nil && !delta.ModTime.IsZero() {
		d.New.Mode, d.New.Modified = fmt.Sprintf("%04o", uint32(delta.Mode)), delta.ModTime.UTC().Format(time.RFC3339Nano)
	}
	if err != nil {
		return err
	}
	d.deltaInfo = &deltaInfo{
		CopiedBytes: delta.Copied, LiteralBytes: delta.Literal, ZeroBytes: delta.Zeros, Reused: reused(&delta.Info),
		SpaceNeeded: delta.Allocated, SpaceInPlace: min(delta.Rewritten, delta.Allocated), Map: drawMap(report),
	}
	if delta.New.Folder != nil {
		d.Changes = &changesInfo{}
		counts := map[deltafile.ChangeKind]*int{
			deltafile.Added: &d.Changes.Added, deltafile.Changed: &d.Changes.Changed,
			deltafile.Moved: &d.Changes.Moved, deltafile.Deleted: &d.Changes.Deleted,
		}
		for _, change := range report.Changes {
			if *counts[change.Kind]++; j.verbose {
				d.Changes.List = append(d.Changes.List, changeInfo(change))
			}
		}
	}
	return nil
}

// drawMap shows the new version from left to right, darker where more of it is new.
func drawMap(report *deltafile.Report) string {
	var line []byte
	for _, share := range report.Map(60) {
		switch {
		case share == 0:
			line = append(line, '.')
		case share < 0.1:
			line = append(line, '-')
		case share < 0.5:
			line = append(line, '+')
		default:
			line = append(line, '#')
		}
	}
	return string(line)
}
