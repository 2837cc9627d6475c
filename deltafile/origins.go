package deltafile

import (
	"slices"

	"rd/format"
	"rd/format/codec"
	"rd/format/tree"
)

// An origin says which old member a member of a new folder equals. It informs
// people and the estimate of space; nothing that is written depends on it.
type origin int64

const (
	noOrigin     origin = iota
	sameAsBefore        // the one with its path
	firstOrigin         // plus the member's number
)

func writeOrigins(frames *format.FrameWriter, packer *codec.Packer, method codec.Method, origins []origin) error {
	const perFrame = 1 << 20
	for some := range slices.Chunk(origins, perFrame) {
		var raw, payload format.Fields
		for _, o := range some {
			raw.Uint(int64(o))
		}
		if err := packer.Pack(&payload, method, raw, codec.Hints{Thorough: true}); err != nil {
			return err
		}
		if err := frames.Write(format.OriginsFrame, payload); err != nil {
			return err
		}
	}
	return nil
}

// An originParser collects the origins of a delta from its frames.
type originParser struct {
	oldMembers, newMembers int
	origins                []origin
}

func newOriginParser(h *header) *originParser {
	return &originParser{
		oldMembers: countMembers(h.oldVersion.Folder),
		newMembers: countMembers(h.newVersion.Folder),
	}
}

func countMembers(listing *tree.Listing) int {
	if listing == nil {
		return 0
	}
	files, _ := listing.Members()
	return len(files)
}

func (p *originParser) parse(payload []byte) error {
	var unpacker codec.Unpacker
	frame := format.NewParser(payload)
	stream := unpacker.Next(frame)
	highest := int64(firstOrigin) + int64(p.oldMembers) - 1
	for stream.Len() > 0 && !p.complete() {
		p.origins = append(p.origins, origin(stream.Uint("an origin", highest)))
	}
	if err := stream.Finish(); err != nil {
		return err
	}
	return frame.Finish()
}

// complete reports whether every new member has its origin.
func (p *originParser) complete() bool { return len(p.origins) == p.newMembers }
