package chain

import (
	"fmt"
	"slices"

	"rd/deltafile/update/internal/route"
	"rd/format"
	"rd/sigfile"
)

// Package update exports these, and says what each means.
var (
	ErrNoOldDigest    = format.Errorf(format.ErrWrongKind, "its place in a chain is unknown")
	ErrNoDelta        = format.Errorf(format.ErrWrongKind, "none of the files is a delta")
	ErrUnknownVersion = format.Errorf(format.ErrWrongOld, "none of the deltas' versions")
	ErrNoOrder        = format.Errorf(format.ErrWrongOld, "the order of the deltas cannot be told")
	ErrCircle         = fmt.Errorf("%w: they go in a circle", ErrNoOrder)
	ErrRightsAlone    = fmt.Errorf("%w: several change only metadata", ErrNoOrder)
)

// A GapError is about deltas that do not join up: none leads from what one makes to what another needs.
type GapError struct{ Before, After Link }

func (e *GapError) Error() string {
	return "no delta between " + e.Before.Name + " and " + e.After.Name
}
func (e *GapError) Unwrap() error { return format.ErrWrongOld }

// A RouteError is about deltas that do not determine one latest version.
type RouteError struct {
	Reason error
	At     sigfile.File
	Ends   []Link
	Routes [][]Link
}

func (e *RouteError) Error() string { return e.Reason.Error() }
func (e *RouteError) Unwrap() error { return e.Reason }

// undecided returns the error for a graph with some ends, of which the old version cannot be told to need one.
func (v *versions) undecided(start int, ends []int) *RouteError {
	e := &RouteError{Reason: v.reasonFor(start, ends), At: v.describe(start)}
	for _, end := range ends {
		lasts := v.loopsAt(end)
		if link := v.linkTo(end); link != nil {
			e.Ends = append(e.Ends, *link)
		}
		way, ok := v.way(start, end)
		if len(lasts) == 0 && len(way) > 0 {
			e.Routes = append(e.Routes, values(way))
		}
		for i := 0; ok && i < len(lasts); i++ {
			e.Routes = append(e.Routes, values(append(way, lasts[i])))
		}
	}
	return e
}

func (v *versions) reasonFor(start int, ends []int) error {
	hasOneContent := !slices.ContainsFunc(ends, func(end int) bool { return v.sides[end].digest != v.sides[ends[0]].digest })
	isCircle := !slices.ContainsFunc(ends, func(end int) bool { return !v.Later(ends[0])[end] })
	if gap := v.findGap(start); gap != nil && !isCircle {
		return gap
	}
	switch {
	case hasOneContent:
		return ErrRightsAlone
	case isCircle:
		return ErrCircle
	}
	return ErrNoOrder
}

// findGap returns the last link that a version can reach, and the first of some that it has nothing to do with.
func (v *versions) findGap(start int) error {
	var gap GapError
	for version := range v.Versions {
		_, isReached := v.way(start, version)
		goesOn := func(e route.Edge) bool { return e.From == version && e.To != version }
		switch {
		case isReached && !slices.ContainsFunc(v.Edges, goesOn) && v.linkTo(version) != nil:
			gap.Before = *v.linkTo(version)
		case !isReached && version >= v.made && !v.Later(version)[start]:
			gap.After = *v.linkFrom(version)
		}
	}
	if gap.Before.Name == "" || gap.After.Name == "" {
		return nil
	}
	return &gap
}

func values(links []*Link) []Link {
	list := make([]Link, len(links))
	for i, link := range links {
		list[i] = *link
	}
	return list
}
