package sigfile

import (
	"cmp"
	"io/fs"

	"rd/format"
	"rd/format/rdiff"
	"rd/format/sums"
	"rd/format/tree"
)

// Options are the choices for [Write]. The zero value gives the defaults.
type Options struct {
	Format format.Format // default: format.RD
	Weak   sums.Weak     // default: sums.RabinKarp
	Strong sums.Strong   // default: sums.MD4, or sums.BLAKE2 in rdiff's format
	// BlockSize is chosen from the input's size if it is 0.
	BlockSize int
	// SumSize is how many bytes of each strong sum are kept. The default is
	// ShortestSum, or FullSum in rdiff's format.
	SumSize int
	// Threads is the number of cores to use, all of them if 0.
	Threads int
	// Name and Label are recorded as the old file's.
	Name, Label string
	// Folder, if set, says that the input is the stream of this folder. Its History is looked at
	// only once that has been read to the end.
	Folder *tree.Listing
	// Mode and ModesInvented are recorded as in [Info] and [File].
	Mode          fs.FileMode
	ModesInvented bool
	// FarVersion is as in [Info]. The default, format.LatestVersion, is right for a
	// signature that is made where its delta will be applied.
	FarVersion int
	// Opaque takes compressed data as it is, instead of looking inside.
	Opaque bool
}

// Values of [Options.SumSize] that stand for a rule.
const (
	ShortestSum = -1 // the shortest that is safe for the input's size
	FullSum     = -2
)

// scheme resolves the options for an input of the given size, -1 if unknown.
func (o *Options) scheme(size int64, isTar bool) (sums.Scheme, error) {
	var s sums.Scheme
	switch o.Format {
	case format.RD, "":
		s = o.rdScheme(size, isTar)
	case format.Rdiff:
		if o.Folder != nil {
			return s, format.Errorf(format.ErrLimit, "rdiff's format cannot describe a folder")
		}
		s = o.rdiffScheme(size)
	default:
		return s, format.Errorf(format.ErrLimit, "unknown format %q", o.Format)
	}
	if err := s.Validate(); err != nil {
		return s, err
	}
	return s, format.CheckLimit("the name's length", len(o.Name), format.MaxNameLength)
}

func (o *Options) rdScheme(size int64, isTar bool) sums.Scheme {
	hasMembers := isTar || o.Folder != nil
	s := sums.Scheme{
		Weak:      cmp.Or(o.Weak, sums.RabinKarp),
		Strong:    cmp.Or(o.Strong, sums.MD4),
		BlockSize: cmp.Or(o.BlockSize, defaultBlockSize(size, hasMembers)),
		SumSize:   o.SumSize,
	}
	switch o.SumSize {
	case ShortestSum, 0:
		s.SumSize = shortestSum(s.Weak, size, max(s.BlockSize, 1))
		if !hasMembers && size > 0 {
			s.SumSize = sumForPages(s)
		}
	case FullSum:
		s.SumSize = s.Strong.Size()
	}
	if o.FarVersion == format.Version {
		return s
	}
	return s.Narrowed()
}

func (o *Options) rdiffScheme(size int64) sums.Scheme {
	s := sums.Scheme{
		Weak:      cmp.Or(o.Weak, sums.RabinKarp),
		Strong:    cmp.Or(o.Strong, sums.BLAKE2),
		BlockSize: cmp.Or(o.BlockSize, rdiff.BlockSize(size)),
		SumSize:   o.SumSize,
	}
	switch o.SumSize {
	case ShortestSum:
		s.SumSize = rdiff.ShortestSum(size, max(s.BlockSize, 1))
	case FullSum, 0:
		s.SumSize = s.Strong.Size()
	}
	return s
}
