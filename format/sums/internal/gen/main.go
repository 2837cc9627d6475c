// Command gen writes the vector kernels of package sums. Each kernel is
// described once and emitted for both AVX2 and AVX-512.
package main

import "github.com/mmcloughlin/avo/build"

func main() {
	build.ConstraintExpr("!purego")
	for _, v := range []isa{{"AVX2", 32}, {"AVX512", 64}} {
		md4(v)
		blake2b(v)
		rabinKarp(v)
		roll(v)
		sift(v)
	}
	rollsum()
	build.Generate()
}
