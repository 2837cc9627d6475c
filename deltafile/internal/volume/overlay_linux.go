package volume

import (
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

// IsOverlay reports whether a folder lies on overlayfs.
func IsOverlay(folder string) bool {
	var info unix.Statfs_t
	return unix.Statfs(folder, &info) == nil && uint32(info.Type) == unix.OVERLAYFS_SUPER_MAGIC
}

// Layers tells which entries of a folder on overlayfs are in the upper layer.
type Layers struct {
	folder    string
	isOverlay bool
	upper     string // the folder's place in the upper layer, or "" if that is unknown
}

// NewLayers looks up the layers of a folder, which need not lie on overlayfs.
func NewLayers(folder string) *Layers {
	if !IsOverlay(folder) {
		return &Layers{}
	}
	return &Layers{folder: folder, isOverlay: true, upper: upperPath(folder)}
}

// CopiesUp reports whether changing, linking or renaming an entry would first copy it into the
// upper layer. Entry is a slash-separated path below the folder. If the upper layer cannot be seen,
// as in a container, the answer is true.
func (l *Layers) CopiesUp(entry string) bool {
	if !l.isOverlay {
		return false
	}
	var merged, upper unix.Stat_t
	if l.upper == "" || unix.Lstat(l.folder+"/"+entry, &merged) != nil || unix.Lstat(l.upper+"/"+entry, &upper) != nil {
		return true
	}
	// The time shows that both are one entry. The blocks differ if only its metadata was copied up.
	return merged.Ctim != upper.Ctim || merged.Mode != upper.Mode || merged.Blocks != upper.Blocks
}

func upperPath(folder string) string {
	folder = realPath(folder)
	mount := mountOf(folder)
	if mount == nil {
		return ""
	}
	for option := range strings.SplitSeq(mount.VFSOptions, ",") {
		if upper, found := strings.CutPrefix(option, "upperdir="); found {
			return filepath.Join(unescape(upper), mount.Root, strings.TrimPrefix(folder, mount.Mountpoint))
		}
	}
	return ""
}

var octalEscape = regexp.MustCompile(`\\[0-3][0-7][0-7]`)

// unescape decodes a mount option, in which the kernel writes a space as \040.
func unescape(option string) string {
	return octalEscape.ReplaceAllStringFunc(option, func(escape string) string {
		code, _ := strconv.ParseUint(escape[1:], 8, 8) // the pattern allows nothing invalid
		return string([]byte{byte(code)})
	})
}
