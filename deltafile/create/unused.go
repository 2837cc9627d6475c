package create

import (
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"

	"rd/deltafile/disk"
	"rd/format/tree"
)

// A patternUsage finds out, from many goroutines, which patterns match nothing.
// Such a pattern protects nothing, and is likely to be misspelt.
type patternUsage struct {
	anyOfThem *tree.Excluder // spares most entries the test of each pattern
	patterns  []*watchedPattern
}

type watchedPattern struct {
	text     string
	excluder *tree.Excluder
	matched  atomic.Bool
}

// newPatternUsage watches the patterns that a signature does not have already, and
// shows them its entries.
func newPatternUsage(patterns []string, signed *tree.Listing) (_ *patternUsage, err error) {
	u := &patternUsage{}
	var positive []string
	for _, pattern := range patterns {
		if slices.Contains(signed.Excludes, pattern) {
			continue
		}
		excluder, err := tree.NewExcluder([]string{withoutNegation(pattern)})
		if err != nil {
			return nil, err
		}
		u.patterns = append(u.patterns, &watchedPattern{text: pattern, excluder: excluder})
		positive = append(positive, withoutNegation(pattern))
	}
	u.anyOfThem, err = tree.NewExcluder(positive)
	if err != nil {
		return nil, err
	}
	for _, entry := range signed.Entries {
		u.see(entry.Path, entry.Kind == tree.Folder)
	}
	return u, nil
}

func withoutNegation(pattern string) string {
	name, isNegated := strings.CutPrefix(pattern, "!")
	if isNegated && (strings.HasPrefix(name, "!") || strings.HasPrefix(name, "#")) {
		return `\` + name
	}
	return name
}

func (u *patternUsage) see(entry string, isFolder bool) {
	if !u.anyOfThem.Excludes(entry, isFolder) {
		return
	}
	for _, pattern := range u.patterns {
		if !pattern.matched.Load() && pattern.excluder.Excludes(entry, isFolder) {
			pattern.matched.Store(true)
		}
	}
}

// warnOfUnused looks for a better spelling in the listings.
func (u *patternUsage) warnOfUnused(job *disk.Job, folder string, listings ...*tree.Listing) {
	for _, pattern := range u.patterns {
		if !pattern.matched.Load() {
			suggestion := respell(pattern.text, folder, listings)
			job.Notify(folder, &UnusedPatternWarning{Pattern: pattern.text, Suggestion: suggestion})
		}
	}
}

// respell returns the pattern that was probably meant by one typed as a path, or as
// a rule of rsync's. It returns "" if there is none.
func respell(pattern, folder string, listings []*tree.Listing) string {
	negation, path := splitRule(pattern)
	path = makeRelative(withSlashes(path), folder, listings)
	if negation+path == pattern {
		return ""
	}
	return negation + path
}

// splitRule takes the mark of rsync or git off a pattern. Negation is "!" for one that includes.
func splitRule(pattern string) (negation, path string) {
	for _, includes := range []string{"+ ", "!"} {
		if path, ok := strings.CutPrefix(pattern, includes); ok {
			return "!", path
		}
	}
	return "", strings.TrimPrefix(pattern, "- ")
}

// withSlashes replaces the backslashes that separate names, and not those that escape something.
func withSlashes(path string) string {
	chars := []byte(path)
	for i, c := range chars {
		escapes := i+1 < len(chars) && strings.IndexByte("# ![", chars[i+1]) >= 0
		if c == '\\' && !escapes {
			chars[i] = '/'
		}
	}
	return string(chars)
}

// makeRelative drops from the start of path whatever leads to the folder.
func makeRelative(path, folder string, listings []*tree.Listing) string {
	if !strings.Contains(strings.TrimSuffix(path, "/"), "/") || matchesAny(path, listings) {
		return path
	}
	absolute, _ := filepath.Abs(folder)
	for _, prefix := range []string{absolute, filepath.Clean(folder), filepath.Base(absolute)} {
		prefix = strings.TrimPrefix(filepath.ToSlash(prefix), "/") + "/"
		if rest, ok := strings.CutPrefix(strings.TrimPrefix(path, "/"), prefix); ok && rest != "" {
			return "/" + rest
		}
	}
	// The path may lead to the folder by another way, or to the other version.
	for i := 1; i < len(path); i++ {
		if rest := path[i:]; rest[0] == '/' && !strings.HasPrefix(rest, "/*") && matchesAny(rest, listings) {
			return rest
		}
	}
	return path
}

func matchesAny(pattern string, listings []*tree.Listing) bool {
	excluder, err := tree.NewExcluder([]string{pattern})
	if err != nil {
		return false
	}
	matches := func(entry tree.Entry) bool { return excluder.Excludes(entry.Path, entry.Kind == tree.Folder) }
	for _, listing := range listings {
		if listing != nil && slices.ContainsFunc(listing.Entries, matches) {
			return true
		}
	}
	return false
}
