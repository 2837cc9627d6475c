//go:build unix

package main

import (
	"bytes"
	"encoding/binary"
	"os/exec"
	"runtime"
	"strings"
	"testing"

	"rd/format"
	"rd/format/codec"
	"rd/testdata/disktest"
)

func needMemoryCap(t *testing.T) {
	t.Helper()
	if runtime.GOOS != "linux" || underRace() {
		t.Skip("the cap needs Linux, and no race detector")
	}
}

// Each file has sound checksums and claims far more than it holds.
func TestClaimsPastALimitAreRefusedUnderAMemoryCap(t *testing.T) {
	needMemoryCap(t)
	disktest.WorkInTemp(t)
	signature := func(blockSize int64, isFolder bool, next format.FrameType, payload string) []byte {
		var out bytes.Buffer
		var header format.Fields
		header.Text("rabinkarp")
		header.Text("md4")
		header.Uint(blockSize)
		header.Uint(2)
		header.Text("")
		header.Bool(isFolder)
		w := format.NewFrameWriter(&out, format.Signature)
		w.Write(format.HeaderFrame, header)
		w.Write(next, []byte(payload))
		return out.Bytes()
	}
	listing := func(flags, dropped, names string) string {
		payload := format.Fields("\x01\x00")
		for _, column := range []string{flags, dropped, names, "", strings.Repeat("\x00", len(dropped)), "", ""} {
			new(codec.Packer).Pack(&payload, codec.Zstd, []byte(column), codec.Hints{})
		}
		return string(payload)
	}
	const tooDeep = format.MaxDepth + 1
	const huge = "\xff\xff\xff\xff\x0f"
	hugeFrame := append(format.Delta.AppendPreamble(nil), "H\xff\xff\xff\xff"...)
	for name, c := range map[string]struct {
		file []byte
		code int
	}{
		"frame size":       {binary.LittleEndian.AppendUint32(hugeFrame, format.Checksum(0, hugeFrame)), exitBadValue},
		"block size":       {signature(1<<40, false, format.BlocksFrame, ""), exitBadValue},
		"rdiff block size": {[]byte("rs\x01G\x7f\xff\xff\xff\x00\x00\x00\x08"), exitBadValue},
		"stream size":      {signature(256, false, format.BlocksFrame, "\x01"+huge+"\x00"), exitBadValue},
		"block count":      {signature(256, false, format.BlocksFrame, "\x00\x05\xfc\xff\xff\xff\x0f"), exitDamaged},
		"patterns":         {signature(256, true, format.ListingFrame, "\x01"+huge), exitBadValue},
		"name length":      {signature(256, true, format.ListingFrame, "\x01\x01"+huge), exitBadValue},
		"entries":          {signature(256, true, format.ListingFrame, listing(strings.Repeat("\x02", format.MaxEntries+1), "", "")), exitBadValue},
		"depth":            {signature(256, true, format.ListingFrame, listing(strings.Repeat("\x02", tooDeep), strings.Repeat("\x00", tooDeep), "d\x00"+strings.Repeat("/d\x00", tooDeep-1))), exitBadValue},
		"window":           {[]byte("\x28\xb5\x2f\xfd\x00\xa8\x09\x00\x00x"), exitBadValue},
		"literal length":   {[]byte("rs\x026\x44\x00\x00\xff\xff\xff\xff\xff\xff"), exitTruncated},
	} {
		disktest.WriteFile(t, "file", c.file)
		cmd := exec.Command("sh", "-c", capMemory+"exec rd info file")
		if message, _ := cmd.CombinedOutput(); cmd.ProcessState.ExitCode() != c.code {
			t.Errorf("%s: %v: %.300s", name, cmd.ProcessState, message)
		}
	}
}

func TestPatchKeepsToAMemoryCapWithManyThreads(t *testing.T) {
	needMemoryCap(t)
	disktest.WorkInTemp(t)
	disktest.WriteFile(t, "old", nil)
	disktest.WriteFile(t, "new", disktest.Random(1, 64<<20))
	mustRun(t, "signature old sig", "delta sig new delta")
	// The pipe holds the writer up, so that every thread gets its buffers.
	const line = capMemory + "rd patch -j64 old delta - | { sleep 0.3; cmp - new; }"
	if message, err := exec.Command("sh", "-c", line).CombinedOutput(); err != nil {
		t.Errorf("%v: %.300s", err, message)
	}
}

const capMemory = "ulimit -d 131072 && "
