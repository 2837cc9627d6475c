package main

import (
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/reg"
)

// narrow multiplies count sums in place, and drops their low bits.
func narrow(v isa) {
	function("narrow"+v.name, "func(sums *uint32, count int, factor, dropped uint32)")
	sums := pointer("sums")
	factor := v.broadcast(wordParam("factor"))
	dropped := v.broadcast(wordParam("dropped"))
	loop(param("count"), v.words(), func(i reg.Register) {
		product := v.vec()
		build.VPMULLD(sums.Idx(i, 4), factor, product)
		build.VPSRLVD(dropped, product, product)
		v.move(product, sums.Idx(i, 4))
	})
	leave()
}
