package packtest

import "math/rand/v2"

// Dice make the inputs of golden tests, so what a seed gives must never change. They use
// only PCG's raw numbers, which its algorithm fixes for every version of Go.
type Dice struct{ source *rand.PCG }

// NewDice returns the dice for a seed.
func NewDice(seed uint64) Dice { return Dice{rand.NewPCG(seed, 0)} }

// Word returns any 32 bits.
func (d Dice) Word() uint32 { return uint32(d.source.Uint64()) }

// Below returns a number from 0 to n-1.
func (d Dice) Below(n int) int { return int(d.source.Uint64() % uint64(n)) }

// Between returns a number from low to high, both included.
func (d Dice) Between(low, high int) int { return low + d.Below(high-low+1) }

// OneIn returns true about once in n calls.
func (d Dice) OneIn(n int) bool { return d.Below(n) == 0 }

// Pick returns one of the choices.
func (d Dice) Pick(choices ...int) int { return choices[d.Below(len(choices))] }

// Bits returns a number of at most so many bits. Short numbers are as likely as long ones.
func (d Dice) Bits(most int) int { return d.Below(1 << d.Between(0, most)) }

// Noise returns bytes that are all below letters.
func (d Dice) Noise(size, letters int) []byte {
	noise := make([]byte, size)
	for i := range noise {
		noise[i] = byte(d.Below(letters))
	}
	return noise
}

// Echoes returns noise in which stretches of all lengths come again. Half of them do so at
// one of the given distances, if there are any.
func (d Dice) Echoes(size, letters int, distances ...int) []byte {
	var data []byte
	for len(data) < size {
		data = append(data, d.Noise(d.Bits(4), letters)...)
		distance := 1 + d.Bits(15)
		if len(distances) > 0 && d.OneIn(2) {
			distance = d.Pick(distances...)
		}
		length := 3 + d.Bits(d.Pick(2, 4, 6, 9))
		if distance <= len(data) {
			data = Echo(data, length, distance)
		}
	}
	return data[:size:size]
}

// Echo appends length bytes, each a copy of the byte that lies distance before it.
func Echo(data []byte, length, distance int) []byte {
	for range length {
		data = append(data, data[len(data)-distance])
	}
	return data
}
