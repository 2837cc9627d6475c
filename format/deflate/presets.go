package deflate

// presets are the settings that an [Analyzer] tries, the most common first. A recipe
// spells its settings out, so this list is no part of the format.
var presets = func() []settings {
	var list []settings
	for _, level := range []int{6, 9, 1, 5, 4, 7, 8, 2, 3} {
		list = append(list, zlibLevel(zlibFamily, level), zlibLevel(chromiumFamily, level))
		if level > 1 {
			list = append(list, goLevels[level])
		}
	}
	return append(list, otherPackers...)
}()

// zlibLevels are also those of GNU gzip, pigz, Info-ZIP and Java, and of Chromium's zlib, which Node has.
var zlibLevels = [...]settings{
	1: {greedy: true, good: 4, lazy: 4, nice: 8, chain: 4},
	2: {greedy: true, good: 4, lazy: 5, nice: 16, chain: 8},
	3: {greedy: true, good: 4, lazy: 6, nice: 32, chain: 32},
	4: {near: true, good: 4, lazy: 4, nice: 16, chain: 16},
	5: {near: true, good: 8, lazy: 16, nice: 32, chain: 32},
	6: {near: true, good: 8, lazy: 16, nice: 128, chain: 128},
	7: {near: true, good: 8, lazy: 32, nice: 128, chain: 256},
	8: {near: true, good: 32, lazy: 128, nice: 258, chain: 1024},
	9: {near: true, good: 32, lazy: 258, nice: 258, chain: 4096},
}

func zlibLevel(f family, level int) settings {
	s := zlibLevels[level]
	s.family = f
	return s
}

// goLevels are those of compress/flate, which never acts on its own limit for good.
var goLevels = [...]settings{
	2: {family: goFamily, near: true, greedy: true, good: never, lazy: 5, nice: 16, chain: 8},
	3: {family: goFamily, near: true, greedy: true, good: never, lazy: 6, nice: 32, chain: 32},
	4: {family: goFamily, near: true, good: never, lazy: 4, nice: 16, chain: 16},
	5: {family: goFamily, near: true, good: never, lazy: 16, nice: 32, chain: 32},
	6: {family: goFamily, near: true, good: never, lazy: 16, nice: 128, chain: 128},
	7: {family: goFamily, near: true, good: never, lazy: 32, nice: 128, chain: 256},
	8: {family: goFamily, near: true, good: never, lazy: 128, nice: 258, chain: 1024},
	9: {family: goFamily, near: true, good: never, lazy: 258, nice: 258, chain: 4096},
}

// otherPackers do not work like the predictor. These settings come closest, by measurement.
var otherPackers = []settings{
	{family: klauspostFamily, good: 8, lazy: 7, nice: 16, chain: 256},                         // klauspost/compress, levels 4 to 6
	{family: klauspostFamily, good: never, lazy: 64, nice: 258, chain: 1024},                  // its levels 7 to 9
	{family: klauspostFamily, near: true, good: never, lazy: 7, nice: 7, chain: 1},            // its levels 1 to 3
	{family: klauspostFamily, greedy: true, good: never, lazy: 4, nice: 4, chain: 2},          // Go, level 1
	{family: klauspostFamily, good: 4, lazy: 64, nice: 64, chain: 32},                         // libdeflate
	{family: klauspostFamily, greedy: true, good: never, lazy: 256, nice: 128, chain: 128},    // zlib-ng, levels 5 and 6
	{family: klauspostFamily, greedy: true, good: never, lazy: 0, nice: 4, chain: 1},          // its level 1
	{family: zlibFamily, good: 32, lazy: 258, nice: 258, chain: 4096},                         // its level 9
	{family: zlibFamily, greedy: true, near: true, good: never, lazy: 0, nice: 258, chain: 1}, // miniz, level 1
	{}, // any that looks for no matches
}
