package disk

// Hold keeps [Job.Discard] waiting until release is called, so that a signal does not cut a commit short.
// The job must not open anything meanwhile.
func (j *Job) Hold() (release func()) {
	j.mu.Lock()
	return j.mu.Unlock
}
