package main

import (
	"runtime/debug"
	"testing"
)

func TestCommitSuffix(t *testing.T) {
	commit := debug.BuildSetting{Key: "vcs.revision", Value: "0123456789abcdef0123456789abcdef01234567"}
	for want, settings := range map[string][]debug.BuildSetting{
		"":                               {{Key: "GOOS", Value: "linux"}},
		" commit 0123456789ab":           {commit, {Key: "vcs.modified", Value: "false"}},
		" commit 0123456789ab, modified": {commit, {Key: "vcs.modified", Value: "true"}},
	} {
		if got := commitSuffix(settings); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
