//go:build !linux

package volume

// Only Linux has btrfs, overlayfs and folders that are encrypted on their own.

// IsLocked reports whether a folder is encrypted and its key is absent.
func IsLocked(folder string) bool { return false }

// IsNoCOW reports whether a file has the NOCOW flag of btrfs.
func IsNoCOW(path string) bool { return false }

// SetNoCOW gives a file the NOCOW flag of btrfs.
func SetNoCOW(path string) error { return nil }

// IsOverlay reports whether a folder lies on overlayfs.
func IsOverlay(folder string) bool { return false }

// Layers tells which entries of a folder on overlayfs are in the upper layer.
type Layers struct{}

// NewLayers looks up the layers of a folder.
func NewLayers(folder string) *Layers { return &Layers{} }

// CopiesUp reports whether changing an entry would first copy it into the upper layer.
func (*Layers) CopiesUp(entry string) bool { return false }
