package volume

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// IsLocked reports whether a folder is encrypted and its key is absent. All its names are then
// scrambled, so its entries seem to be missing.
func IsLocked(folder string) bool {
	fd, err := unix.Open(folder, unix.O_RDONLY|unix.O_DIRECTORY|unix.O_CLOEXEC, 0)
	if err != nil {
		return false
	}
	defer unix.Close(fd)
	policy, _ := encryptionPolicy(fd) // a failure shows when the folder is used
	if policy == "" {
		return false
	}
	if policy[0] == unix.FSCRYPT_POLICY_V2 {
		status := unix.FscryptGetKeyStatusArg{Key_spec: unix.FscryptKeySpecifier{Type: unix.FSCRYPT_KEY_SPEC_TYPE_IDENTIFIER}}
		copy(status.Key_spec.U[:], policy[unsafe.Offsetof(unix.FscryptPolicyV2{}.Master_key_identifier):])
		err := ioctl(fd, unix.FS_IOC_GET_ENCRYPTION_KEY_STATUS, unsafe.Pointer(&status))
		return err == nil && status.Status != unix.FSCRYPT_KEY_STATUS_PRESENT
	}
	// The key of an older policy may be in any keyring, so only using it can tell.
	unnamed, err := unix.Openat(fd, ".", unix.O_TMPFILE|unix.O_WRONLY|unix.O_CLOEXEC, 0o600)
	if err == nil {
		unix.Close(unnamed)
	}
	return err == unix.ENOKEY
}
