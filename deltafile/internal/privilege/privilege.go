// Package privilege tells what this process may do beyond an ordinary user. User number 0 proves
// little: a service may lack some capabilities, and in a user namespace they reach only mapped owners.
package privilege

// A Capability is one of root's, by its number on Linux. Elsewhere root has them all.
type Capability int

// The capabilities that an update may need.
const (
	Chown    Capability = 0
	Fowner   Capability = 3 // to act as the owner of any file
	Fsetid   Capability = 4 // to set the set-group-id bit for any group
	SysAdmin Capability = 21
	Mknod    Capability = 27
	Setfcap  Capability = 31
)
