package main

import (
	"rd/deltafile"
	"rd/format"
	"rd/format/sums"
)

// A description is what info finds out about a file. The JSON keys are promised;
// see docs/json.md. A key that does not apply, or is unknown, is left out.
type description struct {
	File       string        `json:"file"`
	OK         bool          `json:"ok"`
	Error      string        `json:"error,omitzero"`
	Kind       format.Kind   `json:"kind,omitzero"`
	Format     format.Format `json:"format,omitzero"`
	Version    int           `json:"format_version,omitzero"`
	Size       int64         `json:"size,omitzero"`
	PackedWith string        `json:"packed_with,omitzero"`
	Parts      *partsInfo    `json:"parts,omitzero"`
	Parity     *parityInfo   `json:"parity,omitzero"`

	WeakSum   sums.Weak   `json:"weak_sum,omitzero"`
	StrongSum sums.Strong `json:"strong_sum,omitzero"`
	BlockSize int         `json:"block_size,omitzero"`
	SumSize   int         `json:"sum_size,omitzero"`
	Blocks    *int64      `json:"blocks,omitzero"`
	Members   int64       `json:"members,omitzero"`
	Opaque    bool        `json:"opaque,omitzero"`
	Opened    *openedInfo `json:"opened,omitzero"`
	Excludes  []string    `json:"excludes,omitzero"`

	Old *versionInfo `json:"old,omitzero"`
	New *versionInfo `json:"new,omitzero"`
	*deltaInfo
	Seal *sealInfo `json:"seal,omitzero"`

	isFlawed bool // perhaps only in the label of a part, where there is nothing to repair
}

type partsInfo struct {
	Set    string `json:"set"`
	Count  int    `json:"count"`
	Number int    `json:"number,omitzero"`
}

type parityInfo struct {
	Percent       float64 `json:"percent"`
	RepairedBytes int64   `json:"repaired_bytes"`
}

type openedInfo struct {
	GzipMembers int64 `json:"gzip_members"`
	ZipEntries  int64 `json:"zip_entries"`
	PlainSize   int64 `json:"unpacked_bytes"`
	ZlibStreams int64 `json:"zlib_streams"`
	XZBlocks    int64 `json:"xz_blocks"`
	ZstdFrames  int64 `json:"zstd_frames"`
}

type versionInfo struct {
	Name     string `json:"name,omitzero"`
	Size     int64  `json:"size"`
	BLAKE3   string `json:"blake3,omitzero"`
	IsFolder bool   `json:"folder"`
	Entries  int    `json:"entries,omitzero"`
	Mode     string `json:"mode,omitzero"`
	Modified string `json:"modified,omitzero"`
	Label    string `json:"label,omitzero"`
	ID       string `json:"id,omitzero"`
}

type deltaInfo struct {
	CopiedBytes   int64           `json:"copied_bytes"`
	LiteralBytes  int64           `json:"literal_bytes"`
	ZeroBytes     int64           `json:"zero_bytes"`
	RepackedBytes int64           `json:"repacked_bytes,omitzero"`
	Recompress    *recompressInfo `json:"recompress,omitzero"`
	Reused        float64         `json:"reused"`
	SpaceNeeded   int64           `json:"space_needed"`
	SpaceInPlace  int64           `json:"space_needed_in_place"`
	Map           string          `json:"map"`
	Changes       *changesInfo    `json:"changes,omitzero"`
	Archive       *archiveInfo    `json:"archive,omitzero"`
}

type recompressInfo struct {
	Recompress int64 `json:"uncompressed_bytes"`
	Memory     int64 `json:"memory_needed"`
	Scratch    int64 `json:"scratch_needed"`
}

type archiveInfo struct {
	SetID      int      `json:"set_id_files"`
	Devices    int      `json:"devices"`
	HardLinks  int      `json:"hard_links"`
	SetIDList  []string `json:"set_id_list,omitzero"`
	DeviceList []string `json:"device_list,omitzero"`
}

type changesInfo struct {
	Added   int          `json:"added"`
	Changed int          `json:"changed"`
	Moved   int          `json:"moved"`
	Deleted int          `json:"deleted"`
	List    []changeInfo `json:"list,omitzero"`
}

type changeInfo struct {
	Kind deltafile.ChangeKind `json:"change"`
	Path string               `json:"path"`
	From string               `json:"from,omitzero"`
}
