package disk

import (
	"errors"
	"io/fs"

	"rd/format/tree"
)

func extraAt(string, fs.FileInfo) (*tree.Extra, error)                          { return nil, ErrNoExtras }
func giveOwner(Entries, string, fs.FileInfo, *tree.Extra) error                 { return ErrNoExtras }
func giveAttributes(_ Entries, _, _ string, _ fs.FileInfo, _ *tree.Extra) error { return ErrNoExtras }
func checkExtra(string, Medium, *tree.Extra, tree.Node) error                   { return ErrNoExtras }
func makeNode(string, tree.Node) error                                          { return errors.ErrUnsupported }
func (*subfolder) makeNode(string, tree.Node) error                             { return errors.ErrUnsupported }
