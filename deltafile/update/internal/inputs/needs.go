package inputs

import (
	"os"

	"rd/deltafile"
	"rd/deltafile/disk"
	"rd/deltafile/internal/scratch"
	"rd/deltafile/update/internal/problem"
	"rd/format"
)

// CheckNeeds returns what keeps this machine from recompressing for the named delta. It reserves the
// scratch space, so that an output on the same file system does not count on it.
func (in *Inputs) CheckNeeds(name string, needs deltafile.Needs) error {
	medium, err := checkScratch(in.Job, needs.Scratch)
	if err == nil && needs.Scratch > scratch.MostInMemory {
		in.Job.Reserve(medium, needs.Scratch)
	}
	return problem.Join(format.Blame(name, needs.CheckMemory(in.Memory)), err)
}

// checkScratch returns an error unless so many bytes can be kept. If that takes a file, it returns the file system.
func checkScratch(job *disk.Job, size int64) (medium disk.Medium, _ error) {
	if size <= scratch.MostInMemory {
		return medium, nil
	}
	looking := &disk.Job{FS: job.FS} // the folder is no input of the update
	defer looking.Close()
	folder, err := looking.Open(os.TempDir())
	if err != nil {
		return medium, scratch.CannotWrite(err)
	}
	dir, err := looking.OpenDir(folder)
	if err != nil {
		return medium, scratch.CannotWrite(err)
	}
	if err := dir.CheckWritable("."); err != nil {
		return medium, scratch.CannotWrite(err)
	}
	return dir.Medium(), scratch.CannotWrite(disk.NewRoom(dir.Medium()).Check(disk.Space{Size: size, Allocated: size}))
}
