package create

import (
	"cmp"
	"context"
	"io"

	"golang.org/x/sync/errgroup"

	"rd/deltafile"
	"rd/deltafile/disk"
	"rd/deltafile/internal/progress"
	"rd/format"
	"rd/format/carrier"
	"rd/sigfile"
)

// Delta writes, to the output named delta, what it takes to turn the version that
// the file sig describes into the file, device or folder newVersion. Options may be nil.
func Delta(ctx context.Context, sig, newVersion, delta string, opts *Options) (*DeltaResult, error) {
	opts = withJob(opts)
	defer opts.Job.Close()

	if delta == disk.Standard && opts.NextSignature == disk.Standard {
		return nil, ErrTwoStdouts
	}
	m := &deltaMaker{opts: opts}
	if err := m.openInputs(ctx, sig, newVersion, delta); err != nil {
		return nil, err
	}
	if err := m.createOutputs(delta); err != nil {
		return nil, err
	}
	stats, err := m.writeOutputs(ctx)
	if err := m.version.finishReading(err); err != nil {
		return nil, err
	}
	if err := opts.Job.Commit(); err != nil {
		return nil, err
	}
	return &DeltaResult{
		Stats:         *stats,
		Output:        describeOutput(m.delta),
		Signature:     m.signature.Info,
		SignatureName: m.carried.Name,
		BytesRead:     m.carried.BytesRead,
		Repaired:      m.carried.Repaired(),
	}, nil
}

type deltaMaker struct {
	opts      *Options
	carried   *carrier.Reader // the signature's file
	signature *sigfile.Signature
	version   *version

	delta         *carrier.Writer
	nextSignature *carrier.Writer // nil unless it was asked for
}

func (m *deltaMaker) openInputs(ctx context.Context, sig, newVersion, delta string) (err error) {
	m.carried, err = m.opts.Job.OpenCarried(sig, format.Signature)
	if err != nil {
		return err
	}
	c := listingContext{output: delta, signatureFiles: m.opts.Job.Inputs(), extras: &extrasFinder{}}
	m.version, err = openVersion(newVersion, m.opts)
	if err != nil {
		return err
	}
	m.signature, err = sigfile.Read(ctx, m.carried)
	if err != nil {
		return m.carried.Blame(err)
	}
	signed := m.signature.Old.Folder
	if err := m.version.input.CheckShape(m.carried, signed != nil); err != nil {
		return err
	}
	if err := m.opts.check(m.format(), m.version.isFolder()); err != nil {
		return err
	}
	c.signed = signed
	if err := m.version.list(ctx, c); err != nil {
		return err
	}
	if m.version.hasMode() && m.format() == format.RD {
		c.extras.add(m.version.input.Name(), m.version.input.Extras())
		c.extras.warn(m.opts.Job, m.version.input.Name())
	}
	if m.version.modesInvented {
		m.standInForModes()
	}
	return nil
}

func (m *deltaMaker) format() format.Format { return cmp.Or(m.opts.Format, m.signature.Format) }

func (m *deltaMaker) createOutputs(delta string) (err error) {
	m.delta, err = m.opts.createOutput(delta)
	if err != nil || m.opts.NextSignature == "" {
		return err
	}
	m.nextSignature, err = m.opts.Job.CreateCarried(m.opts.NextSignature, carrier.Layers{}, m.opts.Force)
	return err
}

func (m *deltaMaker) writeOutputs(ctx context.Context) (*deltafile.Stats, error) {
	content := m.version.startReading()
	if m.nextSignature == nil {
		return m.writeDelta(ctx, content)
	}
	return m.writeBoth(ctx, content)
}

// writeBoth signs the content as the delta reads it, so that it is read only once.
func (m *deltaMaker) writeBoth(ctx context.Context, content progress.Source) (*deltafile.Stats, error) {
	copyReader, copyWriter := io.Pipe()
	var signer errgroup.Group
	signer.Go(func() error {
		_, err := sigfile.Write(ctx, m.nextSignature, inOrder{copyReader, content.Size()}, m.nextSigningOptions())
		copyReader.CloseWithError(err)
		return err
	})
	stats, err := m.writeDelta(ctx, inOrder{io.TeeReader(content, copyWriter), content.Size()})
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
		Name:          m.version.input.BaseName(),
		Folder:        m.version.listing,
		ModesInvented: m.version.modesInvented,
	}
	if m.carriesMode() {
		opts.Mode = m.version.mode
		opts.ModTime = m.version.input.Info().ModTime()
	}
	return deltafile.Write(ctx, m.delta, m.signature, content, opts)
}

// An inOrder can only be read in order, but knows its size.
type inOrder struct {
	io.Reader
	size int64
}

func (r inOrder) Size() int64 { return r.size }
