package parity

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"math/rand/v2"
	"strings"
	"syscall"
	"testing"

	"rd/format"
)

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
		for size := 0; size < 2*100*groupParity/int(percent+0.9); size += size/7 + 13 {
			g := newGroup(0, size, percent, true)
			added, asked := float64(g.encodedSize()-size), float64(size)*percent/100
			survivable := (g.codewords*g.repairs - 1) << g.cellOrder // a stretch may straddle one cell more
			if !g.possible() || added < asked || added > asked*1.12+float64(size)*0.007+9000 || float64(survivable) < added/2 {
				t.Fatalf("%v%% of %d adds %v bytes: %+v", percent, size, added, g)
			}
		}
	}
	if _, file := protect(100, 5); len(file) > 1300 {
		t.Errorf("100 bytes grow to %d", len(file))
	}
}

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
	for size, percent := range map[int]float64{100: 5, 30_000: 1, 1 << 20: 5, 7_500_000: 50} {
		stream, file := protect(size, percent)
		stretch := min((len(file)-size)/2, 1<<20)
		check := func(what string, damaged io.ReaderAt, length int) {
			r := NewReader(io.NewSectionReader(damaged, 0, int64(length)))
			if got, err := io.ReadAll(r); err != nil || !bytes.Equal(got, stream) || r.Repaired == 0 {
				t.Errorf("%d bytes, %s: repaired %d, error %v", size, what, r.Repaired, err)
			}
			if !bytes.Equal(Tail(damaged, int64(length), 50), stream[size-50:]) {
				t.Errorf("%d bytes, %s: wrong tail", size, what)
			}
		}
		for step := range 5 {
			damaged := bytes.Clone(file)
			copy(damaged[step*(len(file)-stretch)/4:], bytes.Repeat([]byte{0xa5}, stretch))
			if check("a ruined stretch", bytes.NewReader(damaged), len(file)); !Detect(damaged[:min(len(file), ScanSize)]) {
				t.Errorf("%d bytes: not detected", size)
			}
		}
		check("a lost tail", bytes.NewReader(file[:len(file)-stretch]), len(file)-stretch)
		damaged, rng := bytes.Clone(file), rand.New(rand.NewPCG(1, 1))
		for range 3 + min(stretch/2000, 20) {
			damaged[rng.IntN(len(file))] ^= 1 << rng.IntN(8)
		}
		check("flipped bits", bytes.NewReader(damaged), len(file))
		if size >= 1<<20 {
			check("unreadable sectors", Salvage(badSectors{bytes.NewReader(file), []int64{0, 40960, 1 << 19}}), len(file))
		}
	}
}

func TestDamagePastRepair(t *testing.T) {
	_, file := protect(1<<20, 5)
	clear(file[200_000:400_000])
	if _, err := io.ReadAll(NewReader(bytes.NewReader(file))); !errors.Is(err, format.ErrDamaged) || !strings.Contains(err.Error(), "between bytes 199") {
		t.Error(err)
	}
}

func FuzzParity(f *testing.F) {
	_, file := protect(200, 5)
	f.Add(file)
	r := NewReader(nil)
	f.Fuzz(func(t *testing.T, file []byte) {
		if file = bytes.Clone(file); len(file) >= beaconSize {
			binary.LittleEndian.PutUint32(file[beaconSize-4:], format.Checksum(0, file[:beaconSize-4]))
		}
		*r = Reader{r: r.r}
		r.r.Reset(bytes.NewReader(file))
		if got, err := io.ReadAll(r); err != nil && !errors.Is(err, format.ErrDamaged) || len(got) > len(file)+1<<maxCellOrder {
			t.Fatalf("%d bytes from %d, error %v", len(got), len(file), err)
		}
	})
}
