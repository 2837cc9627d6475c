package main

import (
	"slices"
	"time"
)

// A result is one tool's trip on one pair.
type result struct {
	pair, tool, variant string
	time                [steps]time.Duration // the best of the runs
	peak                [steps]int64         // bytes resident, the worst of the runs
	carried             [2]int64             // signature and delta
}

func (r result) totalCarried() int64 { return r.carried[signature] + r.carried[delta] }

func (r result) totalTime() time.Duration { return r.time[signature] + r.time[delta] + r.time[patch] }

func megabytes(n int64) float64 { return float64(n) / 1e6 }

// resultsOf returns the results of the given tools.
func resultsOf(results []result, tools []string) []result {
	return slices.DeleteFunc(slices.Clone(results), func(r result) bool {
		return !slices.Contains(tools, r.tool)
	})
}

// startsPair reports whether result i is the first for its pair.
func startsPair(results []result, i int) bool {
	return i == 0 || results[i].pair != results[i-1].pair
}
