package create

import (
	"bytes"
	"cmp"
	"context"
	"io"

	"rd/deltafile/disk"
	"rd/deltafile/update"
	"rd/format"
	"rd/format/carrier"
	"rd/sigfile"
)

// openVersions opens and lists both versions, for an exact delta.
func (m *deltaMaker) openVersions(ctx context.Context, old, newVersion, delta string) (err error) {
	m.old, err = openVersion(old, m.opts)
	if err != nil {
		return err
	}
	m.version, err = openVersion(newVersion, m.opts)
	if err != nil {
		return err
	}
	if err := m.checkVersions(); err != nil {
		return err
	}
	if carrier.KindOf(old) == format.Signature && carrier.KindOf(newVersion) != format.Signature {
		m.opts.Job.Notify(m.old.input.Name(), ErrOldIsSignature)
	}
	c, err := newListingContext(delta, m.opts, nil)
	if err != nil {
		return err
	}
	if err := m.old.list(ctx, c); err != nil {
		return err
	}
	if m.old.isFolder() { // it may have added patterns for its mounts
		if err := c.setPatterns(m.old.listing.Excludes); err != nil {
			return err
		}
	}
	return m.listNew(ctx, c, m.old.listing)
}

func (m *deltaMaker) checkVersions() error {
	old := m.old.input
	switch {
	case m.old.isFolder() != m.version.isFolder():
		return format.Blame(m.version.input.Name(), &disk.ShapeError{WantFolder: m.old.isFolder(), Carried: old.Name()})
	case old.IsNull():
		m.old.content = io.NewSectionReader(bytes.NewReader(nil), 0, 0)
	case old.Size() < 0 && !m.old.isFolder():
		return format.Cannot("seek in", old.Name(), update.ErrNotSeekable)
	}
	return m.opts.check(m.opts.Format, m.version.isFolder())
}

// signOld makes the signature that an exact delta starts from.
func (m *deltaMaker) signOld(ctx context.Context) (err error) {
	const usualVersion = format.ChainedVersion - 1 // nothing tells what the receiver can apply
	const sumSize = 8                              // it does not travel, so it may have sums that let any block be found alone
	m.signature, err = sigfile.Make(ctx, m.meter.Watch(m.old.content), &sigfile.Options{
		SumSize:       sumSize,
		Threads:       m.opts.Threads,
		Name:          m.old.input.BaseName(),
		Folder:        m.old.listing,
		Mode:          m.old.mode,
		ModesInvented: m.old.modesInvented,
		FarVersion:    cmp.Or(m.opts.Version, usualVersion),
		Opaque:        m.opts.Signing.Opaque || m.opts.Format == format.Rdiff,
	})
	return m.old.finishReading(err)
}
