package folder

import (
	"rd/deltafile/disk"
	"rd/deltafile/internal/modtime"
	"rd/deltafile/update/internal/commit"
	"rd/deltafile/update/internal/problem"
	"rd/deltafile/update/internal/workdir"
	"rd/format"
)

// Undo takes back the unfinished update of a folder, and reports whether there was one. With onlyCheck it changes nothing.
func Undo(job *disk.Job, folder *disk.Input, threads int, onlyCheck bool) (wasUnfinished bool, _ error) {
	dir, work, err := lock(job, folder)
	if err != nil {
		return false, err
	}
	defer job.Hold()()
	defer work.Unlock()
	if work.Phase() == workdir.Idle {
		if onlyCheck {
			return false, nil
		}
		return false, clearLeftovers(dir, work)
	}
	err = undo(dir, work, threads, onlyCheck)
	if _, isWrapped := err.(*problem.InterruptedError); err != nil && !isWrapped && work.Phase() != workdir.Idle {
		err = &problem.InterruptedError{Err: err}
	}
	return true, err
}

// clearLeftovers removes what a run has left that was killed before it began to change the folder, or after it had finished.
func clearLeftovers(dir *disk.Dir, work *workdir.Work) error {
	const othersWrite = 0o022 // a shared folder may have been given a set-user-id bit by hand
	if top, err := dir.Lstat("."); err == nil && top.Mode()&othersWrite == 0 {
		if err := workdir.TakeBackLent(dir, "."); err != nil {
			return err
		}
	}
	return work.Clear()
}

func undo(dir *disk.Dir, work *workdir.Work, threads int, onlyCheck bool) error {
	log, _, err := readLog(work)
	if err != nil {
		return err
	}
	if log == nil {
		return format.Blame(dir.Name, problem.ErrCannotUndo)
	}
	transaction := commit.New(log, dir, work, &modtime.Setter{}, threads)
	if err := problem.Join(dir.CheckWritable("."), transaction.ForeseeUndo()); err != nil || onlyCheck {
		return err
	}
	if err := work.Lock(); err != nil {
		return err
	}
	return transaction.Undo()
}
