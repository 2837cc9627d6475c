package parity

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"strings"
	"syscall"
	"testing"

	"rd/format"
)

// protect returns a random stream, and the file that wraps it in parity.
func protect(size int, percent float64) (stream, file []byte) {
	stream = make([]byte, size)
	rand.NewChaCha8([32]byte{}).Read(stream)
	var out bytes.Buffer
	w, _ := NewWriter(&out, percent)
	w.Write(stream)
	w.Close()
	return stream, out.Bytes()
}

func TestCost(t *testing.T) {
	for _, percent := range []float64{1, 2.5, 5, 50, 100} {
		largestGroup := 2 * 100 * groupParity / int(math.Ceil(percent))
		for size := 0; size < largestGroup; size += size/7 + 13 {
			checkCost(t, size, percent)
		}
	}
	if _, file := protect(100, 5); len(file) > 1300 {
		t.Errorf("100 bytes grow to %d", len(file))
	}
}

func checkCost(t *testing.T, size int, percent float64) {
	g := newGroup(0, size, percent, true)
	if !g.possible() {
		t.Fatalf("%v%% of %d gives an impossible group: %+v", percent, size, g)
	}
	added := float64(g.encodedSize() - size)
	asked := float64(size) * percent / 100
	allowed := asked*1.12 + float64(size)*0.007 + 9000
	if added < asked || added > allowed {
		t.Fatalf("%v%% of %d adds %v bytes: %+v", percent, size, added, g)
	}
	survivable := (g.repairCells() - 1) * g.cellSize() // a stretch may straddle one cell more
	if float64(survivable) < added/2 {
		t.Fatalf("%v%% of %d adds %v bytes, but repairs only %d: %+v", percent, size, added, survivable, g)
	}
}

func TestPercentOutOfRange(t *testing.T) {
	for _, percent := range []float64{0.9, 100.1, math.NaN()} {
		if _, err := NewWriter(io.Discard, percent); !errors.Is(err, format.ErrLimit) {
			t.Errorf("%v%%: %v", percent, err)
		}
	}
}

// badSectors fails every read that touches 4 KiB from one of the offsets.
type badSectors struct {
	io.ReaderAt
	offsets []int64
}

func (b badSectors) ReadAt(p []byte, offset int64) (int, error) {
	for _, bad := range b.offsets {
		if offset < bad+4096 && offset+int64(len(p)) > bad {
			return 0, syscall.EIO
		}
	}
	return b.ReaderAt.ReadAt(p, offset)
}

func TestRepair(t *testing.T) {
	tests := []struct {
		size    int
		percent float64
	}{
		{100, 5},
		{30_000, 1},
		{1 << 20, 5},
		{7_500_000, 50},
	}
	for _, test := range tests {
		t.Run(fmt.Sprint(test.size), func(t *testing.T) { testRepair(t, test.size, test.percent) })
	}
}

func testRepair(t *testing.T, size int, percent float64) {
	stream, file := protect(size, percent)
	survivable := min((len(file)-size)/2, 1<<20)

	for quarter := range 5 {
		ruined := bytes.Clone(file)
		start := quarter * (len(file) - survivable) / 4
		copy(ruined[start:], bytes.Repeat([]byte{0xa5}, survivable))
		checkRepair(t, "a ruined stretch", bytes.NewReader(ruined), stream)
		if !Detect(ruined[:min(len(file), ScanSize)]) {
			t.Errorf("not detected when ruined from byte %d", start)
		}
	}

	checkRepair(t, "a lost tail", bytes.NewReader(file[:len(file)-survivable]), stream)

	flipped := bytes.Clone(file)
	rng := rand.New(rand.NewPCG(1, 1))
	for range 3 + min(survivable/2000, 20) {
		flipped[rng.IntN(len(file))] ^= 1 << rng.IntN(8)
	}
	checkRepair(t, "flipped bits", bytes.NewReader(flipped), stream)

	if size >= 1<<20 {
		medium := badSectors{ReaderAt: bytes.NewReader(file), offsets: []int64{0, 40960, 1 << 19}}
		checkRepair(t, "unreadable sectors", io.NewSectionReader(Salvage(medium), 0, int64(len(file))), stream)
	}
}

type sizedFile interface {
	io.ReaderAt
	Size() int64
}

// checkRepair checks that the damaged file gives the stream, both whole and from its end.
func checkRepair(t *testing.T, what string, damaged sizedFile, stream []byte) {
	r := NewReader(io.NewSectionReader(damaged, 0, damaged.Size()))
	got, err := io.ReadAll(r)
	if err != nil || !bytes.Equal(got, stream) || r.Repaired == 0 {
		t.Errorf("%s: repaired %d, error %v", what, r.Repaired, err)
	}
	if !bytes.Equal(Tail(damaged, damaged.Size(), 50), stream[len(stream)-50:]) {
		t.Errorf("%s: wrong tail", what)
	}
}

func TestDamagePastRepair(t *testing.T) {
	_, file := protect(1<<20, 5)
	holed := bytes.Clone(file)
	clear(holed[200_000:400_000])
	firstCell := file[beaconSize:][:1<<maxCellOrder]
	repeated := bytes.Clone(file)
	g := newGroup(0, 1<<20, 5, true)
	for cell := range 200 {
		copy(repeated[g.cellOffset(cell):], firstCell)
	}
	tests := []struct {
		name string
		file []byte
		want string
	}{
		{"a large hole", holed, "between bytes 199"},
		{"sound cells in the wrong place", repeated, "between bytes 1051 "},
		{"half lost", file[:500_000], "cut short at byte 500000"},
		{"no whole beacon", file[:beaconSize-1], "from byte 0 on"},
	}
	for _, test := range tests {
		_, err := io.ReadAll(NewReader(bytes.NewReader(test.file)))
		if !errors.Is(err, format.ErrDamaged) || !strings.Contains(err.Error(), test.want) {
			t.Errorf("%s: %v, want %q", test.name, err, test.want)
		}
	}
}

func TestBeaconsOfImpossibleGroups(t *testing.T) {
	tests := map[string]func(*group){
		"a later group":              func(g *group) { g.number = 1 },
		"small, but not the last":    func(g *group) { g.last = false },
		"tiny cells":                 func(g *group) { g.cellOrder = minCellOrder - 1 },
		"huge cells":                 func(g *group) { g.cellOrder = maxCellOrder + 1 },
		"no codewords":               func(g *group) { g.codewords = 0 },
		"codewords with no data":     func(g *group) { g.codewords = g.dataCells() + 1 },
		"no repair cells":            func(g *group) { g.repairs = 0 },
		"too long a codeword":        func(g *group) { g.size *= 6 },
		"far more repairs than data": func(g *group) { g.repairs = 200 },
		"too large":                  func(g *group) { *g = newGroup(0, maxGroupSize+1, 1, true) },
	}
	for name, spoil := range tests {
		g := group{size: 12_000, cellOrder: minCellOrder, codewords: 4, repairs: 1, last: true}
		if !Detect(g.beacon()) {
			t.Fatalf("refused %+v", g)
		}
		spoil(&g)
		if Detect(g.beacon()) {
			t.Errorf("%s: accepted %+v", name, g)
		}
	}
}

func TestBeaconsMustBeSoundAndInPlace(t *testing.T) {
	g := newGroup(0, 6000, 5, true)
	if !Detect(append(make([]byte, g.stripeSize()), g.beacon()...)) {
		t.Error("refused a beacon in its place")
	}
	if Detect(append(make([]byte, g.stripeSize()-1), g.beacon()...)) {
		t.Error("accepted a beacon out of place")
	}
	if Detect(g.beacon()[:beaconSize-1]) {
		t.Error("accepted a beacon that is cut short")
	}
	flipped := g.beacon()
	flipped[sizeAt] ^= 1
	if Detect(flipped) {
		t.Error("accepted a beacon that fails its checksum")
	}
}

func FuzzParity(f *testing.F) {
	_, file := protect(200, 5)
	f.Add(file)
	buffered := NewReader(nil).r // too large to make for each input
	f.Fuzz(func(t *testing.T, file []byte) {
		file = bytes.Clone(file)
		if len(file) >= beaconSize {
			binary.LittleEndian.PutUint32(file[checksumAt:], format.Checksum(0, file[:checksumAt]))
		}
		buffered.Reset(bytes.NewReader(file))
		got, err := io.ReadAll(&Reader{r: buffered})
		if err != nil && !errors.Is(err, format.ErrDamaged) {
			t.Fatal(err)
		}
		if len(got) > len(file)+1<<maxCellOrder {
			t.Fatalf("%d bytes from %d", len(got), len(file))
		}
	})
}
