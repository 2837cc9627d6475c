package main

import (
	"cmp"
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"math"
	"time"

	"rd/deltafile"
	"rd/deltafile/seal"
	"rd/format"
	"rd/format/carrier"
	"rd/format/parts"
	"rd/format/sums"
	"rd/format/tree"
	"rd/sigfile"
)

// info goes on after a bad file, and ends with the exit code of the first.
func (c *command) info(ctx context.Context, names []string) error {
	if err := c.takeNames(names, arity{first: "a file", inputs: len(names), most: len(names)}); err != nil {
		return err
	}
	if err := c.loadTrust(); err != nil {
		return err
	}
	code := 0
	for i, name := range names {
		d := description{File: name, OK: true}
		failure := c.inspect(ctx, &d)
		if failure != nil {
			d.OK = false
			d.Error = describeError(failure)
		}
		if err := c.show(d, i > 0); err != nil {
			return err
		}
		if failure != nil {
			failureCode := c.fail(failure)
			code = cmp.Or(code, failureCode)
		}
	}
	if code != 0 {
		return alreadyReported(code)
	}
	return nil
}

// inspect reads all of a file, and describes as much of it as it can.
func (c *command) inspect(ctx context.Context, d *description) error {
	opts := c.files.CarrierOptions()
	opts.LonePart = true
	file, err := carrier.Open(d.File, opts)
	if err != nil {
		return err
	}
	defer file.Close()
	defer d.setLayers(file)

	switch file.Kind {
	case format.Part:
		d.Format = file.Format
		if c.trust != nil {
			c.note(d.File + ": a seal can be checked only with all the parts at hand")
		}
		return file.Flaw()
	case format.Signature:
		err = d.readSignature(ctx, file)
	default:
		err = c.inspectDelta(ctx, d, file)
	}
	if err != nil {
		return file.Blame(err)
	}
	d.isFlawed = file.Flaw() != nil
	return nil
}

// inspectDelta also judges the seal, unless the delta is damaged. Without trust, that is never a failure.
func (c *command) inspectDelta(ctx context.Context, d *description, file *carrier.Reader) error {
	scanner := seal.NewScanner(file)
	failure := d.readDelta(ctx, scanner, c.verbose)
	if failure != nil {
		return c.explainByTrust(ctx, file, failure)
	}
	found, judgement := scanner.Judge(c.trust)
	if d.Seal = c.describeSeal(found, judgement); found != nil {
		d.Seal.Message, d.Seal.Signature = found.Message, found.Signature
	}
	if c.trust == nil {
		return nil
	}
	return judgement
}

// explainByTrust tells a delta that makes no sense because it was altered from one that is damaged.
func (c *command) explainByTrust(ctx context.Context, file *carrier.Reader, failure error) error {
	if c.trust == nil || !file.CanRewind() || file.Rewind() != nil {
		return failure
	}
	if _, err := seal.Prove(ctx, file, c.trust, nil); errors.Is(err, seal.ErrUnproven) {
		return err
	}
	return failure
}

// setLayers describes a file that has been read as far as it can be.
func (d *description) setLayers(file *carrier.Reader) {
	d.Kind = file.Kind
	d.Size = max(file.Size(), file.BytesRead)
	d.PackedWith = file.PackedWith
	if file.Parts != nil {
		_, named := parts.SplitName(d.File)
		d.Parts = &partsInfo{
			Set:    hex.EncodeToString(file.Parts.ID[:]),
			Count:  file.Parts.Count(),
			Number: cmp.Or(file.PartNumber, named),
		}
	}
	if parity := file.Parity; parity != nil && parity.Data > 0 {
		permille := math.Round(1000 * float64(parity.Repair) / float64(parity.Data))
		d.Parity = &parityInfo{Percent: permille / 10, RepairedBytes: parity.Repaired}
	}
}

func (d *description) readSignature(ctx context.Context, file *carrier.Reader) error {
	sig, err := sigfile.Read(ctx, file)
	if err != nil {
		return err
	}
	d.setSigned(sig.Format, sig.Scheme, sig.Old)
	d.Blocks = &sig.Blocks
	d.Members = sig.Members
	d.Opaque = sig.Opaque
	if sig.Format == format.RD {
		d.Version = sig.FarVersion
	}
	if opened := openedInfo(sig.Opened); sig.Opened.Streams() > 0 {
		d.Opened = &opened
	}
	return nil
}

func (d *description) readDelta(ctx context.Context, file io.Reader, listChanges bool) error {
	delta, err := deltafile.Open(file)
	if err != nil {
		return err
	}
	report, err := delta.Inspect(ctx)
	d.setSigned(delta.Format, delta.Scheme, delta.Old)
	d.New = describeVersion(delta.New)
	if d.New != nil && !delta.ModTime.IsZero() {
		d.New.Mode = fmt.Sprintf("%04o", uint32(delta.Mode))
		d.New.Modified = delta.ModTime.UTC().Format(time.RFC3339Nano)
	}
	if err != nil {
		return err
	}
	d.deltaInfo = &deltaInfo{
		CopiedBytes:   delta.Copied,
		LiteralBytes:  delta.Literal,
		ZeroBytes:     delta.Zeros,
		RepackedBytes: delta.Repacked,
		Reused:        reused(delta.Info),
		SpaceNeeded:   delta.Allocated,
		SpaceInPlace:  min(max(delta.Rewritten-movedSize(delta.Info, report), 0), delta.Allocated),
		Map:           drawMap(report),
	}
	d.Version = delta.Version
	if delta.Needs != (deltafile.Needs{}) {
		d.Recompress = new(recompressInfo(delta.Needs))
	}
	if delta.New.Folder != nil {
		d.Changes = countChanges(report.Changes, listChanges)
	}
	if delta.Archive != nil {
		d.Archive = describeArchive(delta.Info, listChanges)
	}
	return nil
}

func movedSize(delta deltafile.Info, report *deltafile.Report) (size int64) {
	for _, change := range report.Changes {
		if change.Kind == deltafile.Moved {
			size += delta.New.Folder.Find(change.Path).Size
		}
	}
	return size
}

func describeArchive(delta deltafile.Info, withLists bool) *archiveInfo {
	setID := delta.Archive.SetID(delta.New.Folder)
	if len(setID) > 0 && delta.New.Folder == nil {
		setID[0] = delta.New.Name
	}
	var devices []string
	for _, node := range cmp.Or(delta.New.Folder, &tree.Listing{}).Nodes {
		if node.Node.IsDevice() {
			devices = append(devices, node.Path)
		}
	}
	info := &archiveInfo{SetID: len(setID), Devices: len(devices), HardLinks: len(delta.Archive.FirstNames)}
	if withLists {
		info.SetIDList = setID
		info.DeviceList = devices
	}
	return info
}

func (d *description) setSigned(f format.Format, scheme sums.Scheme, old sigfile.File) {
	d.Format = f
	d.WeakSum = scheme.Weak
	d.StrongSum = scheme.Strong
	d.BlockSize = scheme.BlockSize
	d.SumSize = scheme.SumSize
	d.Old = describeVersion(old)
	if old.Folder != nil {
		d.Excludes = patternsIn(old.Folder.Excludes)
	}
}

// patternsIn leaves out what only separates lists. It returns nil for no patterns.
func patternsIn(excludes []string) []string {
	var patterns []string
	for _, pattern := range excludes {
		if pattern != tree.ListSeparator {
			patterns = append(patterns, pattern)
		}
	}
	return patterns
}

func describeVersion(f sigfile.File) *versionInfo {
	if f.Size < 0 {
		return nil
	}
	v := &versionInfo{Name: f.Name, Label: f.Label, ID: f.ID(), Size: f.Size, IsFolder: f.Folder != nil}
	if isKnown(f.Digest) {
		v.BLAKE3 = f.Digest.String()
	}
	if v.IsFolder {
		v.Entries = len(f.Folder.Entries)
	}
	return v
}

func isKnown(digest sums.Digest) bool { return digest != sums.Digest{} }

func countChanges(changes []deltafile.Change, withList bool) *changesInfo {
	counts := deltafile.CountChanges(changes)
	info := &changesInfo{Added: counts.Added, Changed: counts.Changed, Moved: counts.Moved, Deleted: counts.Deleted}
	if withList {
		for _, change := range changes {
			info.List = append(info.List, changeInfo(change))
		}
	}
	return info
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
