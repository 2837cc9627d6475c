package tree

import (
	"strings"

	"github.com/git-pkgs/gitignore"

	"rd/format"
)

// An Excluder tells which paths some gitignore-style patterns leave out. It is
// safe for concurrent use.
type Excluder struct {
	matcher *gitignore.Matcher // nil if there are no patterns
}

// NewExcluder returns the excluder of patterns such as a listing's Excludes.
func NewExcluder(patterns []string) (*Excluder, error) {
	if len(patterns) == 0 {
		return &Excluder{}, nil
	}
	matcher := gitignore.New("")
	matcher.AddPatterns([]byte(strings.Join(patterns, "\n")), "")
	if bad := matcher.Errors(); len(bad) > 0 {
		return nil, format.Errorf(format.ErrLimit, "the pattern %q is invalid: %s", bad[0].Pattern, bad[0].Message)
	}
	return &Excluder{matcher: matcher}, nil
}

// Excludes reports whether the entry with the given path is left out.
func (x *Excluder) Excludes(path string, isFolder bool) bool {
	return x.matcher != nil && x.matcher.MatchPath(path, isFolder)
}
