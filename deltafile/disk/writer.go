package disk

import (
	"rd/format"
	"rd/format/sums"
)

// A fileWriter writes one open file. Its errors give the name that the user knows.
type fileWriter struct {
	file File
	name string
	// leavesHoles says that pages of zeros are skipped. The file must be empty
	// at first, and is whole only after extend.
	leavesHoles bool

	end         int64 // of all that was written or skipped
	endsInHole  bool
	writtenBack int64
}

func (w *fileWriter) Write(p []byte) (int, error) {
	if w.leavesHoles {
		return w.WriteAt(p, w.end)
	}
	n, err := w.file.Write(p)
	return n, format.Cannot("write", w.name, err)
}

// WriteAt writes p where nothing has been written before.
func (w *fileWriter) WriteAt(p []byte, offset int64) (int, error) {
	for done := 0; done < len(p); {
		data, hole := len(p)-done, 0
		if w.leavesHoles {
			data, hole = findHole(p[done:], offset+int64(done))
		}
		if data > 0 {
			if _, err := w.file.WriteAt(p[done:done+data], offset+int64(done)); err != nil {
				return done, format.Cannot("write", w.name, err)
			}
		}
		w.endsInHole = hole > 0
		done += data + hole
	}
	w.end = max(w.end, offset+int64(len(p)))
	w.writeBack()
	return len(p), nil
}

// findHole returns how much of p, which lies at offset, comes before its first
// whole page of zeros, and the size of that page or 0.
func findHole(p []byte, offset int64) (data, hole int) {
	firstPage := int(-offset & (sums.PageSize - 1))
	for at := firstPage; at+sums.PageSize <= len(p); at += sums.PageSize {
		if p[at] == 0 && sums.IsZero(p[at:at+sums.PageSize]) {
			return at, sums.PageSize
		}
	}
	return len(p), 0
}

// writeBack keeps a slow stick from having all its work to do in the last sync.
func (w *fileWriter) writeBack() {
	const batch = 32 << 20
	if w.end-w.writtenBack >= batch {
		startWriteback(w.file.system(), w.writtenBack, w.end-w.writtenBack)
		w.writtenBack = w.end
	}
}

// extend gives the file its full length, which a hole at the end does not.
func (w *fileWriter) extend() error {
	if !w.endsInHole {
		return nil
	}
	return format.Cannot("write", w.name, w.file.Truncate(w.end))
}

// sync makes the content durable, if the file is of a kind that keeps any.
func (w *fileWriter) sync() error {
	return format.Cannot("sync", w.name, ifSupported(w.file.Sync()))
}

func (w *fileWriter) close() error {
	return format.Cannot("close", w.name, w.file.Close())
}
