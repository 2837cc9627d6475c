package create_test

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"sync"
	"testing"

	"rd/deltafile/create"
	"rd/testdata/disktest"
)

func TestProgressEndsAtItsTotal(t *testing.T) {
	disktest.WorkInTemp(t)
	for i, version := range []string{"old", "new"} {
		var compressed bytes.Buffer
		w := gzip.NewWriter(&compressed)
		for line := range 300_000 {
			fmt.Fprintln(w, line+i*(line/100_000))
		}
		w.Close()
		disktest.WriteFile(t, version+"/lines.gz", compressed.Bytes())
		disktest.WriteFile(t, version+"/data", disktest.Random(1, 3<<20+i))
		disktest.WriteFile(t, version+"/twin", disktest.Random(1, 3<<20+i))
	}
	for _, path := range []string{"", "/lines.gz", "/data"} {
		var mu sync.Mutex
		var most, total int64
		opts := &create.Options{Exact: true, Force: true, NextSignature: "sig", Progress: func(done, all int64) {
			mu.Lock()
			defer mu.Unlock()
			most, total = max(most, done), all
		}}
		if _, err := create.Delta(t.Context(), "old"+path, "new"+path, "delta", opts); err != nil || most != total {
			t.Errorf("new%s: %d of %d bytes, %v", path, most, total, err)
		}
	}
}
