package disk

import "os"

// A Dir is an open folder, which no name can lead out of.
type Dir struct {
	*os.Root
	opened *os.File
}

// Close releases the folder.
func (d *Dir) Close() {
	if d.opened != nil {
		d.opened.Close()
	}
	d.Root.Close()
}
