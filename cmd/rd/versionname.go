package main

import (
	"cmp"
	"fmt"

	"rd/sigfile"
)

// A versionName says which version is meant, to a person or a script. The JSON keys are promised; see docs/json.md.
type versionName struct {
	ID     string `json:"id"`
	Label  string `json:"label"`
	Name   string `json:"name"`
	BLAKE3 string `json:"blake3"`
}

// versionNameOf returns nil for a version whose digest is unknown.
func versionNameOf(version sigfile.File) *versionName {
	if version.ID() == "" {
		return nil
	}
	return &versionName{ID: version.ID(), Label: version.Label, Name: version.Name, BLAKE3: version.Digest.String()}
}

func (v *versionName) String() string {
	if v == nil {
		return "an unknown version"
	}
	if name := cmp.Or(v.Label, v.Name); name != "" {
		return fmt.Sprintf("%q (%s)", name, v.ID)
	}
	return v.ID
}

func nameVersion(version sigfile.File) string { return versionNameOf(version).String() }

// mentionLabel returns the end of a summary, which is empty unless the version has a label.
func mentionLabel(version sigfile.File) string {
	if version.Label == "" {
		return ""
	}
	return ", version " + nameVersion(version)
}
