package disk_test

import (
	"errors"
	"syscall"
	"testing"

	"rd/deltafile/disk"
	"rd/testdata/disktest"
)

func TestPathThroughFIFOFailsAtOnce(t *testing.T) {
	disktest.WorkInTemp(t)
	if err := syscall.Mkfifo("fifo", 0o600); err != nil {
		t.Fatal(err)
	}
	folder, err := disk.OS.OpenFolder(".")
	if err != nil {
		t.Fatal(err)
	}
	defer folder.Close()
	if _, err := folder.Lstat("fifo/a/b"); !errors.Is(err, syscall.ENOTDIR) {
		t.Errorf("got %v, want ENOTDIR", err)
	}
}
