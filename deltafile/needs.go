package deltafile

import (
	"fmt"

	"rd/deltafile/internal/lanes"
	"rd/deltafile/internal/op"
	"rd/deltafile/internal/unpack"
	"rd/format"
	"rd/format/container"
)

// Needs say what applying a delta takes because of xz and zstd. They are zero for a delta that looks inside neither.
type Needs struct {
	// Recompress is how many uncompressed bytes have to be compressed again.
	Recompress int64
	// Memory is about how many bytes that takes with one core. More cores are used as far as there is memory for them.
	Memory int64
	// Scratch is how many bytes of the old version's streams are kept decompressed: up to 8 MiB in
	// memory, or else in a temporary file.
	Scratch int64
}

func (n Needs) appendTo(f *format.Fields) {
	f.Uint(n.Recompress)
	f.Uint(n.Memory)
	f.Uint(n.Scratch)
}

func parseNeeds(p *format.Parser) Needs {
	return Needs{
		Recompress: p.Uint("a total", format.MaxSize),
		Memory:     p.Uint("a total", format.MaxSize),
		Scratch:    p.Uint("a total", format.MaxSize),
	}
}

// A needsTally adds up the needs of a delta as it is written. The zero value is ready for use.
type needsTally struct {
	isUsed     bool
	recompress int64
	memory     [container.MaxDepth]int64 // the most at each depth, since streams inside others are rebuilt meanwhile
	read       map[container.Stream]bool
}

// addLink takes a piece with a link of its own, at some depth.
func (t *needsTally) addLink(piece *op.Piece, depth int) {
	t.isUsed = true
	t.recompress += int64(piece.Size)
	t.memory[depth] = max(t.memory[depth], piece.Link.Memory)
}

// addRead takes a stream of xz or zstd that is copied from.
func (t *needsTally) addRead(s container.Stream) {
	t.isUsed = true
	if t.read == nil {
		t.read = map[container.Stream]bool{}
	}
	t.read[s] = true
}

func (t *needsTally) needs() Needs {
	if !t.isUsed {
		return Needs{}
	}
	n := Needs{Recompress: t.recompress, Memory: lanes.BaseMemory}
	for _, memory := range t.memory {
		n.Memory += memory
	}
	for s := range t.read {
		n.Scratch += unpack.ScratchFor(s)
	}
	return n
}

// A MemoryError says that there is too little memory for some work.
type MemoryError struct {
	Needed    int64 // 0 if that is unknown
	Available int64
}

func (e *MemoryError) Error() string {
	if e.Needed == 0 {
		return fmt.Sprintf("needs more memory than the %d MiB that can be used", e.Available>>20)
	}
	return fmt.Sprintf("needs %d MiB of memory, but only %d MiB can be used", (e.Needed+1<<20-1)>>20, e.Available>>20)
}

// Unwrap returns [format.ErrLimit].
func (e *MemoryError) Unwrap() error { return format.ErrLimit }

// CheckMemory returns a [*MemoryError] if more than so many bytes are needed, unless that is 0.
func (n Needs) CheckMemory(available int64) error {
	if available > 0 && n.Memory > available {
		return &MemoryError{Needed: n.Memory, Available: available}
	}
	return nil
}
