package main

import (
	"fmt"
	"runtime"
	"runtime/debug"

	"rd/format"
	"rd/format/sums"
)

// version is set by the release build.
var version = "0.1.0-dev"

// versionLine has the commit last, so that scripts find the other words in fixed places.
func versionLine() string {
	line := fmt.Sprintf("rd %s (format %d, %s/%s, vector code: %s)",
		version, format.LatestVersion, runtime.GOOS, runtime.GOARCH, sums.Vector())
	if build, ok := debug.ReadBuildInfo(); ok {
		line += commitSuffix(build.Settings)
	}
	return line
}

// commitSuffix names the commit that rd was built from. It is empty for a build outside a clone.
func commitSuffix(settings []debug.BuildSetting) string {
	values := map[string]string{}
	for _, setting := range settings {
		values[setting.Key] = setting.Value
	}
	commit := values["vcs.revision"]
	switch {
	case commit == "":
		return ""
	case values["vcs.modified"] == "true":
		return fmt.Sprintf(" commit %.12s, modified", commit)
	}
	return fmt.Sprintf(" commit %.12s", commit)
}
