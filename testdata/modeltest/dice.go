package modeltest

import "math/rand/v2"

// Dice give the same numbers for the same seed.
type Dice struct{ *rand.Rand }

// NewDice returns dice for a seed. Each stream of a seed is independent of the others.
func NewDice(seed, stream uint64) Dice { return Dice{rand.New(rand.NewPCG(seed, stream))} }

// Chance returns true in about so many of 100 calls.
func (d Dice) Chance(percent int) bool { return d.IntN(100) < percent }

// Pick returns one of the choices.
func Pick[T any](d Dice, choices ...T) T { return choices[d.IntN(len(choices))] }

func (d Dice) noise(size int) string {
	noise := make([]byte, size)
	for i := range noise {
		noise[i] = byte(d.Uint32())
	}
	return string(noise)
}
