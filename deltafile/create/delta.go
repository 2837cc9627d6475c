package create

import (
	"cmp"
	"context"
	"io"

	"golang.org/x/sync/errgroup"

	"rd/deltafile"
	"rd/deltafile/disk"
	"rd/deltafile/internal/progress"
	"rd/deltafile/seal"
	"rd/format"
	"rd/format/carrier"
	"rd/format/tree"
	"rd/sigfile"
)

// Delta writes, to the output named delta, what it takes to turn the version that
// the file sig describes into the file, device or folder newVersion. With
// [Options.Exact], sig names that version itself. Options may be nil.
func Delta(ctx context.Context, sig, newVersion, delta string, opts *Options) (*DeltaResult, error) {
	opts = withJob(opts)
	defer opts.Job.Close()

	if delta == disk.Standard && opts.NextSignature == disk.Standard {
		return nil, ErrTwoStdouts
	}
	m := &deltaMaker{opts: opts}
	open := m.openInputs
	if opts.Exact {
		open = m.openVersions
	}
	if err := open(ctx, sig, newVersion, delta); err != nil {
		return nil, err
	}
	if err := m.createOutputs(delta); err != nil {
		return nil, err
	}
	stats, err := m.writeOutputs(ctx)
	if err != nil {
		return nil, err
	}
	if m.sealer != nil { // only now are the inputs known not to have changed meanwhile
		if err := m.sealer.Close(); err != nil {
			return nil, err
		}
	}
	if err := opts.Job.Commit(); err != nil {
		return nil, err
	}
	return m.result(stats), nil
}

type deltaMaker struct {
	opts      *Options
	carried   *carrier.Reader // the signature's file, unless the delta is exact
	old       *version        // nil unless it is
	signature *sigfile.Signature
	version   *version
	archive   *tree.Archive // nil unless it was asked for
	meter     *progress.Meter

	delta *carrier.Writer
	// These are nil unless they were asked for.
	sealer        *seal.Writer // to delta
	nextSignature *carrier.Writer
}

// openInputs reads the signature, and opens and lists the new version.
func (m *deltaMaker) openInputs(ctx context.Context, sig, newVersion, delta string) (err error) {
	earlier := len(m.opts.Job.Inputs())
	m.carried, err = m.opts.Job.OpenCarried(sig, format.Signature)
	if err != nil {
		return err
	}
	signatureFiles := m.opts.Job.Inputs()[earlier:]
	m.version, err = openVersion(newVersion, m.opts)
	if err != nil {
		return err
	}
	m.signature, err = sigfile.Read(ctx, m.carried)
	if err != nil {
		return m.carried.Blame(err)
	}
	if m.opts.Archive && m.signature.FarVersion == format.Version && m.format() == format.RD {
		return format.Blame(m.carried.Name, deltafile.ErrNoArchive)
	}
	if m.opts.Version > m.signature.FarVersion {
		return format.Blame(m.carried.Name, &deltafile.VersionError{Asked: m.opts.Version, Far: m.signature.FarVersion})
	}
	signed := m.signature.Old.Folder
	if err := m.version.input.CheckShape(m.carried, signed != nil); err != nil {
		return err
	}
	if err := m.opts.check(m.format(), m.version.isFolder()); err != nil {
		return err
	}
	c, err := newListingContext(delta, m.opts, signed)
	if err != nil {
		return err
	}
	c.signatureFiles = signatureFiles
	return m.listNew(ctx, c, signed)
}

// listNew lists the new version, and warns of what the delta will not have.
func (m *deltaMaker) listNew(ctx context.Context, c listingContext, old *tree.Listing) (err error) {
	input := m.version.input
	c.extras = &extrasFinder{}
	if m.opts.Archive {
		c.archiver, err = newArchiver(m.version)
		if err != nil {
			return err
		}
	}
	if err := m.version.list(ctx, c); err != nil {
		return err
	}
	c.usage.warnOfUnused(m.opts.Job, input.Name(), m.version.listing, old)
	if m.opts.Archive {
		m.archive, err = c.archiver.finish(m.version.listing)
		return format.Blame(input.Name(), err)
	}
	if m.version.hasMode() && m.format() == format.RD {
		c.extras.add(input.Name(), input.Extras())
		c.extras.warn(m.opts.Job, input.Name())
	}
	return nil
}

func (m *deltaMaker) result(stats *deltafile.Stats) *DeltaResult {
	result := &DeltaResult{Stats: *stats, Output: describeOutput(m.delta), Signature: m.signature.Info}
	if m.opts.Exact {
		result.SignatureName = m.old.input.Name()
		return result
	}
	result.SignatureName = m.carried.Name
	result.BytesRead = m.carried.BytesRead
	result.Repaired = m.carried.Repaired()
	return result
}

func (m *deltaMaker) format() format.Format {
	if m.opts.Exact {
		return cmp.Or(m.opts.Format, format.RD)
	}
	return cmp.Or(m.opts.Format, m.signature.Format)
}

func (m *deltaMaker) createOutputs(delta string) (err error) {
	m.delta, err = m.opts.createOutput(delta)
	if err == nil && m.opts.Seal != nil {
		m.sealer, err = seal.NewWriter(m.delta, m.opts.Seal)
	}
	if err != nil || m.opts.NextSignature == "" {
		return err
	}
	m.nextSignature, err = m.opts.Job.CreateCarried(m.opts.NextSignature, carrier.Layers{}, m.opts.Force)
	return err
}

func (m *deltaMaker) writeOutputs(ctx context.Context) (*deltafile.Stats, error) {
	m.meter = progress.Start(m.opts.Progress, m.sizeToRead())
	if m.opts.Exact {
		if err := m.signOld(ctx); err != nil {
			return nil, err
		}
	}
	if m.version.modesInvented {
		m.standInForModes()
	}
	write := m.writeDelta
	if m.nextSignature != nil {
		write = m.writeBoth
	}
	stats, err := write(ctx, m.version.content)
	if m.opts.Exact {
		if err := m.old.finishReading(nil); err != nil {
			return nil, err
		}
	}
	return stats, m.version.finishReading(err)
}

// sizeToRead returns -1 if that is unknown.
func (m *deltaMaker) sizeToRead() int64 {
	size := m.version.content.Size()
	if m.opts.Exact && size >= 0 {
		size += m.old.content.Size()
	}
	return size
}

// writeBoth signs the content as the delta reads it, so that it is read only once.
func (m *deltaMaker) writeBoth(ctx context.Context, content io.Reader) (*deltafile.Stats, error) {
	size := m.version.content.Size()
	copyReader, copyWriter := io.Pipe()
	signing := m.nextSigningOptions()
	var signer errgroup.Group
	signer.Go(func() error {
		_, err := sigfile.Write(ctx, m.nextSignature, inOrder{copyReader, size}, signing)
		copyReader.CloseWithError(err)
		return err
	})
	stats, err := m.writeDelta(ctx, inOrder{io.TeeReader(content, copyWriter), size})
	if err == nil && signing.Folder != nil && signing.FarVersion > format.Version {
		signing.Folder.History = stats.History() // the signer is waiting for the stream's end
	}
	copyWriter.CloseWithError(err)
	if err := signer.Wait(); err != nil {
		return nil, err
	}
	return stats, err
}

func (m *deltaMaker) writeDelta(ctx context.Context, content io.Reader) (*deltafile.Stats, error) {
	opts := &deltafile.Options{
		Format:        m.format(),
		Compress:      m.opts.Compress,
		Threads:       m.opts.Threads,
		Memory:        m.opts.Memory,
		Version:       m.opts.Version,
		Opaque:        m.opts.Signing.Opaque,
		Advance:       m.meter,
		Name:          m.version.input.BaseName(),
		Label:         m.opts.Label,
		Folder:        m.version.listing,
		Archive:       m.archive,
		Preview:       m.version.content,
		ModesInvented: m.version.modesInvented,
	}
	if m.opts.Exact {
		opts.Old = m.old.content
	}
	if m.carriesMode() {
		opts.Mode = m.version.mode
		opts.ModTime = m.version.input.Info().ModTime()
	}
	if m.sealer == nil {
		return deltafile.Write(ctx, m.delta, m.signature, content, opts)
	}
	return deltafile.Write(ctx, m.sealer, m.signature, content, opts)
}

// An inOrder can only be read in order, but knows its size.
type inOrder struct {
	io.Reader
	size int64
}

func (r inOrder) Size() int64 { return r.size }
