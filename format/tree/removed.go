package tree

import (
	"rd/format"
	"rd/format/codec"
)

// MaxRemoved is the most entries in a listing's Removed.
const MaxRemoved = 1000

// writeRemoved writes the frame of removed entries, if there are any.
func writeRemoved(w *format.FrameWriter, method codec.Method, removed []Entry) error {
	if len(removed) == 0 {
		return nil
	}
	if err := format.CheckLimit("the number of removed entries", len(removed), MaxRemoved); err != nil {
		return err
	}
	var rows, payload format.Fields
	for _, e := range removed {
		rows.Text(e.Path)
		rows.Uint(int64(e.Kind))
		rows.Uint(e.Size)
		rows.Text(e.Target)
	}
	if err := new(codec.Packer).Pack(&payload, method, rows, codec.Hints{}); err != nil {
		return err
	}
	return w.Write(format.RemovedFrame, payload)
}

func parseRemoved(payload []byte) ([]Entry, error) {
	frame := format.NewParser(payload)
	rows := new(codec.Unpacker).Next(frame)
	if err := frame.Finish(); err != nil {
		return nil, err
	}
	var removed []Entry
	for rows.Len() > 0 && len(removed) < MaxRemoved {
		var e Entry
		e.Path = rows.Text()
		e.Kind = Kind(rows.Uint("a kind of entry", int64(Link)))
		e.Size = rows.Uint("a file's size", format.MaxSize)
		e.Target = rows.Text()
		removed = append(removed, e)
	}
	return removed, rows.Finish()
}
