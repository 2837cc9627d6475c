// Package route finds the way through a graph whose nodes are versions, and whose edges are deltas.
package route

import "slices"

// An Edge leads from one version to another. Versions are numbered from 0.
type Edge struct {
	From, To int
	Delta    int // its number
	Cost     int64
}

// A Graph is some versions, and the edges between them.
type Graph struct {
	Versions int
	Edges    []Edge
}

// Later returns, for each version, whether it is the given one or follows from it.
func (g *Graph) Later(version int) []bool {
	isLater := make([]bool, g.Versions)
	isLater[version] = true
	for pending := []int{version}; len(pending) > 0; pending = pending[1:] {
		for _, e := range g.Edges {
			if e.From == pending[0] && !isLater[e.To] {
				isLater[e.To] = true
				pending = append(pending, e.To)
			}
		}
	}
	return isLater
}

// Ends returns the versions that may be the latest: all that follows from such a one leads back to it.
// If there is just one, every version leads to it.
func (g *Graph) Ends() (ends []int) {
	later := make([][]bool, g.Versions)
	for version := range later {
		later[version] = g.Later(version)
	}
	for version := range later {
		isEnd := true
		for other, follows := range later[version] {
			isEnd = isEnd && (!follows || later[other][version])
		}
		if isEnd {
			ends = append(ends, version)
		}
	}
	return ends
}

// Cheapest returns the edges of the cheapest route between two versions, and whether there is any.
func (g *Graph) Cheapest(from, to int) (route []Edge, ok bool) {
	type best struct {
		cost int64
		last Edge
	}
	reached := map[int]best{from: {}}
	for isBetter := true; isBetter; {
		isBetter = false
		for _, e := range g.Edges {
			start, isReached := reached[e.From]
			known, isKnown := reached[e.To]
			if isReached && (!isKnown || start.cost+e.Cost < known.cost) {
				reached[e.To] = best{cost: start.cost + e.Cost, last: e}
				isBetter = true
			}
		}
	}
	if _, ok := reached[to]; !ok {
		return nil, false
	}
	for at := to; at != from; at = reached[at].last.From {
		route = append(route, reached[at].last)
	}
	slices.Reverse(route)
	return route, true
}
