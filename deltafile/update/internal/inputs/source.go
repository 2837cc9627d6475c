package inputs

import (
	"context"
	"io"

	"rd/deltafile/disk"
	"rd/deltafile/internal/scratch"
	"rd/deltafile/seal"
	"rd/format/carrier"
)

// A source gives the bytes of a delta, from the start each time.
type source struct {
	carried *carrier.Reader
	// proof is nil unless trust is set. Then no other bytes are given than those that were proved.
	proof *seal.Proof
	// kept is a copy of a proved delta that cannot be read again, or nil.
	kept    *scratch.Store
	isBegun bool

	bytesRead, repaired int64 // by the proof
}

// prove reads all of the delta, and checks its seal.
func (s *source) prove(ctx context.Context, job *disk.Job, trust *seal.Trust) (err error) {
	var keep io.Writer
	if !s.carried.CanRewind() {
		// Nobody is to change sticks for a copy that will not fit. A pipe does not tell its size.
		if _, err := checkScratch(job, s.carried.Size()); err != nil {
			return err
		}
		s.kept = &scratch.Store{}
		job.OnClose(s.kept.Close)
		keep = s.kept
	}
	s.isBegun = true
	s.proof, err = seal.Prove(ctx, s.carried, trust, keep)
	s.bytesRead, s.repaired = s.carried.BytesRead, s.carried.Repaired()
	return err
}

func (s *source) canRewind() bool { return s.kept != nil || s.carried.CanRewind() }

// start returns the delta from its first byte.
func (s *source) start() (io.Reader, error) {
	if s.kept != nil {
		return s.proof.Reader(io.NewSectionReader(s.kept, 0, s.kept.Size())), nil
	}
	if s.isBegun {
		if err := s.carried.Rewind(); err != nil {
			return nil, err
		}
	}
	s.isBegun = true
	if s.proof != nil {
		return s.proof.Reader(s.carried), nil
	}
	return s.carried, nil
}

// counts returns how many bytes have been read of the file, and how many of those its parity has repaired.
func (s *source) counts() (read, repaired int64) {
	if s.proof != nil {
		return s.bytesRead, s.repaired
	}
	return s.carried.BytesRead, s.carried.Repaired()
}
