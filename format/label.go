package format

import "slices"

// WriteHeader writes the header frame. If any version has a label, all the labels go
// before it, in a frame that an older reader skips.
func (w *FrameWriter) WriteHeader(header []byte, labels ...string) error {
	var fields Fields
	for _, label := range labels {
		if err := CheckLimit("a label's length", len(label), MaxNameLength); err != nil {
			return err
		}
		fields.Text(label)
	}
	if slices.ContainsFunc(labels, func(label string) bool { return label != "" }) {
		if err := w.Write(labelsFrame, fields); err != nil {
			return err
		}
	}
	return w.Write(HeaderFrame, header)
}

// ReadHeader returns the payload of the header frame, and sets the labels if the file has any.
func (r *FrameReader) ReadHeader(labels ...*string) ([]byte, error) {
	t, payload, err := r.Next(nil)
	switch {
	case err != nil || t == HeaderFrame:
		return payload, err
	case t != labelsFrame:
		return nil, r.Misplaced(t)
	}
	fields := NewParser(payload)
	for _, label := range labels {
		*label = fields.Text()
	}
	if err := fields.Err(); err != nil {
		return nil, err
	}
	return r.Expect(HeaderFrame)
}
