package disk

import (
	"io/fs"
	"os"
)

// On Windows, an entry inherits its rights from its folder, and nothing is copied.

func ownerOf(fs.FileInfo) owner                                  { return owner{} }
func hasACL(string) (bool, error)                                { return false, nil }
func (Rights) linkOwner() *owner                                 { return nil }
func heritageAt(string) Heritage                                 { return Heritage{} }
func (*Attributes) copyExtended(*os.File) (bool, error)          { return true, nil }
func (*Attributes) copyIfPresent(*os.File, string) (bool, error) { return true, nil }
func (*Attributes) passOnLike(*os.File) (bool, error)            { return true, nil }
func extendedExtras(string) Extras                               { return 0 }
func integrityAttributes(string) ([]string, error)               { return nil, nil }
func removeExtended(*os.File, string) error                      { return nil }

func attributesAt(path string, info fs.FileInfo) *Attributes {
	return &Attributes{path: path, info: info}
}

// Identify returns what tells a file from all others, and how many names it is known to have.
func Identify(fs.FileInfo) (id FileID, names int) { return FileID{}, 1 }
