//go:build unix

package update_test

import (
	"io/fs"
	"os"
	"syscall"
	"testing"

	"rd/testdata/disktest"
)

func TestFileThatAlsoStaysIsCopied(t *testing.T) {
	disktest.WorkInTemp(t)
	file := disktest.Entry{Mode: 0o644, Content: disktest.Random(1, 3000)}
	disktest.Tree{"b": file}.Make(t, "site")
	disktest.Tree{"a": {Mode: 0o600, Content: file.Content}, "b": file, "c": file}.Make(t, "new")
	makeDelta(t, "site", "new")
	if err := apply(t, nil, "site", inPlace); err != nil {
		t.Fatal(err)
	}
	checkTree(t, "site", disktest.Snapshot("new"))
}

func TestFileMovesOnlyIfACopyWouldHaveItsOwner(t *testing.T) {
	disktest.NeedRoot(t)
	const user = 1234
	for name, c := range map[string]struct {
		to        string
		usersOwn  string // what belongs to the user
		wantMoved bool
		wantOwner uint32
	}{
		"to a new name":                  {to: "dir/added", wantMoved: true},
		"over a file of the same owner":  {to: "dir/replaced", wantMoved: true},
		"into another user's folder":     {to: "dir/added", usersOwn: "site/dir", wantOwner: user},
		"over another user's file":       {to: "dir/replaced", usersOwn: "site/dir/replaced", wantOwner: user},
		"from another user, over a file": {to: "dir/replaced", usersOwn: "site/source"},
	} {
		t.Run(name, func(t *testing.T) {
			disktest.WorkInTemp(t)
			file := disktest.Entry{Mode: 0o644, Content: disktest.Random(1, 3000)}
			versions := disktest.Tree{"dir": {Mode: fs.ModeDir | 0o755}, "dir/replaced": {Mode: 0o644}, "source": file}
			versions.Make(t, "site")
			versions[c.to] = file
			versions.Without("source").Make(t, "new")
			makeDelta(t, "site", "new")
			if c.usersOwn != "" {
				if err := os.Chown(c.usersOwn, user, user); err != nil {
					t.Fatal(err)
				}
			}
			source, _ := os.Stat("site/source")
			if err := apply(t, nil, "site", inPlace); err != nil {
				t.Fatal(err)
			}
			checkTree(t, "site", disktest.Snapshot("new"))
			result, _ := os.Stat("site/" + c.to)
			isMoved, owner := os.SameFile(source, result), result.Sys().(*syscall.Stat_t).Uid
			if isMoved != c.wantMoved || owner != c.wantOwner {
				t.Errorf("moved: %v, owner %d; want %v and %d", isMoved, owner, c.wantMoved, c.wantOwner)
			}
		})
	}
}
