package volume

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// fakeDevice makes a folder like those of sysfs, with values given as "name=value".
func fakeDevice(t *testing.T, folder string, values ...string) blockDevice {
	for _, value := range values {
		name, text, _ := strings.Cut(value, "=")
		path := filepath.Join(folder, name)
		os.MkdirAll(filepath.Dir(path), 0o777)
		if err := os.WriteFile(path, []byte(text+"\n"), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	return blockDevice(folder)
}

func TestIdentitySurvivesANewName(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, value := range []string{"wwid", "device/wwid", "serial", "device/serial", "device/cid"} {
		before := fakeDevice(t, value+"/sda", value+"=1", "diskseq=1").identity()
		after := fakeDevice(t, value+"/sdb", value+"=1", "diskseq=2").identity()
		if before != after || !before.IsLasting {
			t.Errorf("%s: %v, and then %v", value, before, after)
		}
	}
}

func TestTwinsDifferInIdentity(t *testing.T) {
	t.Chdir(t.TempDir())
	seen := map[Identity]blockDevice{}
	for _, device := range []blockDevice{
		fakeDevice(t, "sda", "device/wwid=1"),
		fakeDevice(t, "sdb", "device/wwid=2"),
		fakeDevice(t, "sda/sda1", "partition=1", "start=2048"),
		fakeDevice(t, "sda/sda2", "partition=2", "start=4096"),
		fakeDevice(t, "sdb/sdb1", "partition=1", "start=2048"),
		fakeDevice(t, "mmcblk0boot0", "device/cid=1"),
		fakeDevice(t, "mmcblk0boot1", "device/cid=1"),
		fakeDevice(t, "card", "removable=1", "device/wwid=reader", "diskseq=1"),
		fakeDevice(t, "next-card", "removable=1", "device/wwid=reader", "diskseq=2"),
		fakeDevice(t, "pci/usb1/disk", "device/wwid=dock", "diskseq=3"),
		fakeDevice(t, "pci/usb1/next-disk", "device/wwid=dock", "diskseq=4"),
		fakeDevice(t, "dm-0", "dm/uuid=copied", "slaves/sda/serial=1"),
		fakeDevice(t, "dm-1", "dm/uuid=copied", "slaves/sdb/serial=2"),
		fakeDevice(t, "md0", "md/uuid=other", "slaves/sdb/serial=2"),
	} {
		identity := device.identity()
		if twin, isSeen := seen[identity]; isSeen || identity.Text == "" {
			t.Errorf("%s has the identity %q, like %q", device, identity.Text, twin)
		}
		seen[identity] = device
	}
}

func TestSectors(t *testing.T) {
	t.Chdir(t.TempDir())
	for device, want := range map[blockDevice]Sectors{
		"": {Size: 4096},
		fakeDevice(t, "sda", "queue/physical_block_size=512"):   {Size: 4096},
		fakeDevice(t, "sda/sda1", "partition=1", "start=63"):    {Size: 4096, Shift: 512},
		fakeDevice(t, "sdb", "queue/physical_block_size=16384"): {Size: 16384},
		fakeDevice(t, "sdb/sdb1", "partition=1", "start=2048"):  {Size: 16384},
	} {
		if got := device.sectors(); got != want {
			t.Errorf("%s: got %v, want %v", device, got, want)
		}
	}
}
