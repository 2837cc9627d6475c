//go:build !linux

package privilege

import "os"

// Has reports whether the process has a capability.
func Has(Capability) bool { return os.Geteuid() == 0 }

// HasOnHost is Has, since there are no user namespaces.
func HasOnHost(c Capability) bool { return Has(c) }

// MapsUser is always true.
func MapsUser(uint32) bool { return true }

// MapsGroup is always true.
func MapsGroup(uint32) bool { return true }

// HidesOwner is always false.
func HidesOwner(path string, user uint32) bool { return false }
