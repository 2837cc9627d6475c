package deflate_test

import (
	"bytes"
	"cmp"
	"compress/flate"
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"testing"

	klauspost "github.com/klauspost/compress/flate"

	"rd/format/deflate"
	"rd/testdata/disktest"
	"rd/testdata/packtest"
)

// The most that a recipe may take before it is compressed, in percent of the packed size.
const (
	exact       = 0.1
	nearlyExact = 6
	approximate = 25
	rough       = 50
)

func checkRecipe(t *testing.T, stream, want []byte, percent float64) {
	t.Helper()
	pieces, plain, err := cut(stream, func() int { return 1 << 20 })
	if err != nil || !bytes.Equal(plain, want) {
		t.Fatalf("unpacked %d bytes of %d, error %v", len(plain), len(want), err)
	}
	share := 100 * float64(len(slices.Concat(rebuild(t, stream, pieces)...))) / float64(len(stream))
	t.Logf("%.3f%%", share)
	if share > percent {
		t.Errorf("the recipe takes %.2f%% of the packed size, want at most %v%%", share, percent)
	}
}

func packWithGo(plain []byte, level int) []byte {
	var stream bytes.Buffer
	w, _ := flate.NewWriter(&stream, level)
	w.Write(plain)
	w.Close()
	return stream.Bytes()
}

func TestGo(t *testing.T) {
	for level := flate.HuffmanOnly; level <= flate.BestCompression; level++ {
		t.Run(fmt.Sprint(level), func(t *testing.T) {
			limit := exact
			if level == flate.BestSpeed {
				limit = rough
			}
			checkRecipe(t, packWithGo(sample(), level), sample(), limit)
		})
	}
}

func TestPoorFitDoesNotSpoilTheNext(t *testing.T) {
	var a deflate.Analyzer
	var recipe []byte
	for _, level := range []int{flate.BestSpeed, flate.DefaultCompression} {
		pieces, _, _ := cut(packWithGo(packtest.Prose(1, 50_000), level), func() int { return 1 << 20 })
		recipe, _ = a.Recipe(nil, pieces[0], 1<<20)
	}
	if len(recipe) == 0 || len(recipe) > 40 {
		t.Errorf("the second recipe has %d bytes", len(recipe))
	}
}

func TestKlauspost(t *testing.T) {
	for level := klauspost.BestSpeed; level <= klauspost.BestCompression; level++ {
		t.Run(fmt.Sprint(level), func(t *testing.T) {
			var stream bytes.Buffer
			w, _ := klauspost.NewWriter(&stream, level)
			w.Write(sample())
			w.Close()
			// At level 1, the settings that suit the text at the start suit the table poorly.
			limits := []float64{1: rough + 5, 2: rough, 3: rough, 4: rough, 7: nearlyExact, 8: nearlyExact, 9: 0}
			checkRecipe(t, stream.Bytes(), sample(), cmp.Or(limits[level], approximate))
		})
	}
}

// A program is a command that turns its input into gzip without a name.
type program struct {
	command []string
	percent float64
}

func programs() map[string]program {
	python := func(arguments string) []string {
		return []string{"python3", "-c", "import sys, zlib; z = zlib.compressobj(" + arguments + "); " +
			"sys.stdout.buffer.write(z.compress(sys.stdin.buffer.read()) + z.flush())"}
	}
	node := func(level int) []string {
		return []string{"node", "-e", fmt.Sprintf("process.stdout.write(zlib.gzipSync(fs.readFileSync(0), {level: %d}))", level)}
	}
	all := map[string]program{
		"zlib, fixed codes":  {python("6, 8, 31, 8, zlib.Z_FIXED"), exact},
		"zlib, more memory":  {python("9, 8, 31, 9"), exact},
		"zlib, small window": {python("6, 8, 29"), rough},
		"Node 6":             {node(6), exact},
		"Node 9":             {node(9), exact},
	}
	for level := range 10 {
		all[fmt.Sprint("zlib ", level)] = program{python(fmt.Sprint(level, ", 8, 31")), exact}
		if level > 0 {
			all[fmt.Sprint("gzip ", level)] = program{[]string{"gzip", fmt.Sprint("-", level)}, exact}
		}
	}
	for line, percent := range map[string]float64{
		"gzip --rsyncable":            1,
		"pigz -6":                     exact,
		"pigz -9 --independent":       nearlyExact,
		"libdeflate-gzip -6":          nearlyExact,
		"libdeflate-gzip -9":          approximate,
		"7z a -tgzip -si -so -an":     rough,
		"7z a -tgzip -si -so -an -mx": approximate,
	} {
		all[line] = program{strings.Fields(line), percent}
	}
	return all
}

func TestPrograms(t *testing.T) {
	const gzipHeaderSize = 10
	for name, p := range programs() {
		if testing.Short() && !strings.Contains(name, "6") {
			continue
		}
		t.Run(name, func(t *testing.T) {
			disktest.Need(t, p.command[0])
			cmd := exec.Command(p.command[0], p.command[1:]...)
			cmd.Stdin = bytes.NewReader(sample())
			packed, err := cmd.Output()
			if err != nil {
				t.Fatal(err)
			}
			checkRecipe(t, packed[gzipHeaderSize:], sample(), p.percent)
		})
	}
}
