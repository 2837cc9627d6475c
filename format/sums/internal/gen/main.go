// Command gen writes the vector kernels of package sums. Each kernel is
// described once and emitted for both AVX2 and AVX-512.
package main

import "github.com/mmcloughlin/avo/build"

func main() {
	build.ConstraintExpr("!purego")
	for _, v := range []isa{avx2, avx512} {
		md4(v)
		blake2b(v)
		rabinKarp(v)
		roll(v)
		narrow(v)
		sift(v)
	}
	blake3() // the library does as well with AVX-512
	rollsum()
	build.Generate()
}
