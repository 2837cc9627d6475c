package privilege

import (
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"sync"

	"golang.org/x/sys/unix"
)

var effective = sync.OnceValue(func() uint32 {
	var sets [2]unix.CapUserData
	_ = unix.Capget(&unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}, &sets[0]) // or else none
	return sets[0].Effective
})

// Has reports whether the process has a capability in its own user namespace.
func Has(c Capability) bool { return effective()>>c&1 != 0 }

// HasOnHost reports whether the process has a capability outside any user namespace, as making a device needs.
func HasOnHost(c Capability) bool { return Has(c) && slices.Equal(users(), everyID) }

// MapsUser reports whether a user number exists in the process's user namespace.
func MapsUser(id uint32) bool { return users().has(id) }

// MapsGroup reports whether a group number exists in the process's user namespace.
func MapsGroup(id uint32) bool { return groups().has(id) }

// IsHostRoot reports whether file systems see the process as user 0.
func IsHostRoot() bool {
	isRoot := func(r idRange) bool { return r.outside == 0 && int(r.inside) == os.Geteuid() }
	return slices.ContainsFunc(users(), isRoot)
}

// HidesOwner reports whether the entry at path, which shows the given user, really belongs to a user
// outside the namespace. The process must have [Fowner].
func HidesOwner(path string, user uint32) bool {
	const nobody = 65534 // stands in for every unmapped user, and may also be a mapped user
	if user != nobody || slices.Equal(users(), everyID) || !MapsUser(user) {
		return !MapsUser(user)
	}
	if info, err := os.Lstat(path); err != nil || !info.Mode().IsRegular() && !info.IsDir() {
		return false
	}
	// O_NOATIME needs the same right as chmod, and changes nothing.
	fd, err := unix.Open(path, unix.O_RDONLY|unix.O_NOATIME|unix.O_NOFOLLOW|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err == nil {
		unix.Close(fd)
	}
	return err == unix.EPERM || err == unix.EACCES
}

// An idMap lists the user or group numbers of a user namespace.
type idMap []idRange

type idRange struct{ inside, outside, count uint32 }

// everyID is the map of a process that is in no user namespace.
var everyID = idMap{{count: math.MaxUint32}}

var (
	users  = sync.OnceValue(func() idMap { return readMap("/proc/self/uid_map") })
	groups = sync.OnceValue(func() idMap { return readMap("/proc/self/gid_map") })
)

func readMap(path string) (ids idMap) {
	text, err := os.ReadFile(path)
	if err != nil { // the kernel has no user namespaces, or /proc is not mounted
		return everyID
	}
	for line := range strings.Lines(string(text)) {
		var r idRange
		if _, err := fmt.Sscan(line, &r.inside, &r.outside, &r.count); err == nil {
			ids = append(ids, r)
		}
	}
	return ids
}

func (m idMap) has(id uint32) bool {
	return slices.ContainsFunc(m, func(r idRange) bool { return id >= r.inside && id-r.inside < r.count })
}
