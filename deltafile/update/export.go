package update

import (
	"rd/deltafile/update/internal/chain"
	"rd/deltafile/update/internal/problem"
	"rd/format"
)

// export turns the errors of the internal packages into this package's. Aliases would
// hide their fields from go doc, and count as a break for apidiff.
func export(err error) error {
	switch e := err.(type) {
	case *format.FileError:
		return &format.FileError{Op: e.Op, File: e.File, Err: export(e.Err)}
	case *problem.ObstacleError:
		return &ObstacleError{Obstacles: exportAll(e.Obstacles)}
	case *problem.InPlaceWarning:
		return &InPlaceWarning{Obstacles: exportAll(e.Obstacles)}
	case *problem.InterruptedError:
		return &InterruptedError{Err: export(e.Err)}
	case *problem.CleanupError:
		return &CleanupError{Err: export(e.Err)}
	case *problem.DifferenceError:
		return exportDifference(e)
	case *problem.EditedError:
		return &EditedError{Difference: exportDifference(e.Difference), IsNew: e.IsNew, CanKeep: e.CanKeep}
	case *chain.GapError:
		return &GapError{Before: exportLink(e.Before), After: exportLink(e.After)}
	case *chain.RouteError:
		return &RouteError{Reason: export(e.Reason), At: e.At, Ends: exportLinks(e.Ends), Routes: convert(e.Routes, exportLinks)}
	case *problem.AppliedError:
		return (*AppliedError)(e)
	case *problem.NameError:
		return (*NameError)(e)
	case *problem.ArchiveError:
		return (*ArchiveError)(e)
	case *problem.LocalWarning:
		return (*LocalWarning)(e)
	case *problem.ExecWarning:
		return (*ExecWarning)(e)
	case *problem.WidenedWarning:
		return (*WidenedWarning)(e)
	case *problem.SharedWarning:
		return (*SharedWarning)(e)
	case *problem.LinkedModesWarning:
		return (*LinkedModesWarning)(e)
	case *problem.StrangerWarning:
		return (*StrangerWarning)(e)
	}
	return err
}

func exportDifference(e *problem.DifferenceError) *DifferenceError {
	if e == nil {
		return nil
	}
	return &DifferenceError{Want: e.Want, Found: e.Found, Outlook: Outlook(e.Outlook)}
}

func exportAll(errs []error) []error        { return convert(errs, export) }
func exportLink(link chain.Link) Link       { return Link{Name: link.Name, Info: link.Info, Seal: link.Seal} }
func exportLinks(links []chain.Link) []Link { return convert(links, exportLink) }

func convert[From, To any](items []From, each func(From) To) (converted []To) {
	for _, item := range items {
		converted = append(converted, each(item))
	}
	return converted
}
