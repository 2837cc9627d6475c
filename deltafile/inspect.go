package deltafile

import "context"

// A Report is what only a delta's body tells.
type Report struct {
	// Changes lists, for a folder, the entries that differ. A change of time
	// alone is not listed.
	Changes []Change

	// The literal bytes in each bucket of the new file, whose size is not known
	// at first: when it outgrows them, the buckets double in width.
	buckets     [4096]int64
	width, size int64
}

// Inspect reads the whole delta and checks all that can be without the old file.
func (d *Delta) Inspect(ctx context.Context) (*Report, error) {
	report := &Report{width: 1}
	reads := newReadList(d.Info)
	err := d.readBody(func(body formatReader) (trailer, error) {
		return body.inspect(ctx, d.Threads, report.addLiteral, reads)
	})
	if err != nil {
		return nil, err
	}
	d.readFiles = reads.files(d.origins)
	report.extend(d.New.Size)
	report.Changes = d.Changes()
	return report, nil
}

// extend makes the buckets cover a new file of the given size.
func (r *Report) extend(size int64) {
	r.size = size
	for r.width*int64(len(r.buckets)) < size {
		for i, count := range r.buckets {
			r.buckets[i] = 0
			r.buckets[i/2] += count
		}
		r.width *= 2
	}
}

func (r *Report) addLiteral(offset, size int64) {
	end := offset + size
	r.extend(end)
	for pos := offset; pos < end; {
		bucket := pos / r.width
		next := min(end, (bucket+1)*r.width)
		r.buckets[bucket] += next - pos
		pos = next
	}
}

// Map cuts the new file into up to n about equal stretches, and returns the share
// of each that the delta carries as new data.
func (r *Report) Map(n int) []float64 {
	used := int((r.size + r.width - 1) / r.width)
	shares := make([]float64, min(n, used))
	for i := range shares {
		shares[i] = r.literalShare(i*used/len(shares), (i+1)*used/len(shares))
	}
	return shares
}

// literalShare returns the share of new data in buckets[from:to].
func (r *Report) literalShare(from, to int) float64 {
	var literal int64
	for _, count := range r.buckets[from:to] {
		literal += count
	}
	start := int64(from) * r.width
	end := min(int64(to)*r.width, r.size)
	return float64(literal) / float64(end-start)
}
