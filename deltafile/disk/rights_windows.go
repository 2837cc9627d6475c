package disk

import (
	"io/fs"
	"os"
)

// On Windows, an entry inherits its rights from its folder, and nothing is copied.

func sameOwner(a, b fs.FileInfo) bool                     { return true }
func setOwner(*os.File, owner) error                      { return nil }
func groupOf(fs.FileInfo) int                             { return 0 }
func keepOwner(*os.File, fs.FileInfo) (both, group bool)  { return true, true }
func hasACL(string) bool                                  { return false }
func (Rights) linkOwner() *owner                          { return nil }
func heritageAt(string) Heritage                          { return Heritage{} }
func attributesAt(_ string, info fs.FileInfo) *Attributes { return &Attributes{info: info} }
func (*Attributes) copyExtended(*os.File) bool            { return true }
func (*Attributes) passOnLike(*os.File) bool              { return true }
func extendedExtras(string) Extras                        { return 0 }

// HasACL reports whether the entry's group bits are the mask of an ACL.
func (*Attributes) HasACL() bool { return false }

// Identify returns what tells a file from all others, and how many names it is known to have.
func Identify(fs.FileInfo) (id FileID, names int) { return FileID{}, 1 }
