// Package keylist reads lists of public keys in OpenSSH's three forms: a .pub file, authorized_keys and allowed_signers.
package keylist

import (
	"encoding/base64"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/crypto/ssh"

	"rd/deltafile/seal/internal/sshsig"
)

// An Entry is a key, and the principals or the comment that its line has.
type Entry struct {
	Key  ssh.PublicKey
	Name string
}

var lineEnd = regexp.MustCompile(`\r\n|\r|\n`)

// Parse returns the keys that may sign for a namespace. It fails on any line that it does not wholly understand.
func Parse(text, namespace string) (entries []Entry, _ error) {
	if strings.Contains(text, "PRIVATE KEY-----") {
		return nil, errors.New("it is a secret key; name the public one, which ends in .pub")
	}
	for i, line := range lineEnd.Split(text, -1) {
		line = strings.TrimSpace(strings.TrimPrefix(line, "\ufeff")) // files that were joined have a mark each
		if line == "" || strings.HasPrefix(line, "#") {
			continue
		}
		entry, applies, err := parseLine(line, namespace)
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", i+1, err)
		}
		if applies {
			entries = append(entries, entry)
		}
	}
	return entries, nil
}

// These match up to the next space, or the next comma, outside quotes.
var (
	fieldPattern  = regexp.MustCompile(`(?:"(?:\\.|[^"\\])*"|[^\s\pZ])+`)
	optionPattern = regexp.MustCompile(`(?:"(?:\\.|[^"\\])*"|[^,])+`)
)

// commentMark matches what OpenSSH would take for a principal, and so go on trusting the key.
var commentMark = regexp.MustCompile(`(?i)^([-;/:%']|(rem|revoked|disabled):?$)`)

// parseLine reads [principals] [options] type key [comment].
func parseLine(line, namespace string) (entry Entry, applies bool, _ error) {
	const mostBeforeKey = 2
	fields := fieldPattern.FindAllString(line, -1)
	at, key := findKey(fields)
	if key == nil || at > mostBeforeKey {
		return entry, false, errors.New("it is not a public key as OpenSSH writes them, such as \"ssh-ed25519 AAAA...\"")
	}
	before, comment := fields[:at], fields[at+2:]
	if _, second := findKey(comment); second != nil {
		return entry, false, errors.New("it has two keys")
	}
	entry = Entry{Key: key, Name: strings.Join(comment, " ")}
	if len(before) == mostBeforeKey || len(before) == 1 && !hasOption(before[0]) {
		if strings.HasPrefix(before[0], "@") || strings.Contains(before[0], "!") || hasOption(before[0]) {
			return entry, false, unsupported(before[0])
		}
		if commentMark.MatchString(before[0]) {
			return entry, false, fmt.Errorf("%s seems meant to disable the key, which only # does", before[0])
		}
		entry.Name = strings.Trim(before[0], `"`)
		before = before[1:]
	}
	applies = true
	for _, option := range optionPattern.FindAllString(strings.Join(before, ""), -1) {
		name, value, _ := strings.Cut(option, "=")
		if !strings.EqualFold(name, "namespaces") {
			return entry, false, unsupported(name)
		}
		applies = applies && matchesList(strings.Trim(value, `"`), namespace)
	}
	if !applies {
		return entry, false, nil
	}
	return entry, true, sshsig.CheckKey(key)
}

func unsupported(restriction string) error {
	return fmt.Errorf("rd does not implement the restriction %s, and will not ignore it", restriction)
}

// findKey returns the first two fields that are the type and the bytes of one key, by the place of the first.
func findKey(fields []string) (at int, _ ssh.PublicKey) {
	for i := 1; i < len(fields); i++ {
		raw, err := base64.StdEncoding.DecodeString(fields[i])
		if err != nil {
			continue
		}
		if key, err := ssh.ParsePublicKey(raw); err == nil && key.Type() == fields[i-1] {
			return i - 1, key
		}
	}
	return 0, nil
}

// flags are the options of sshd that have no value, and do not start with "no-".
var flags = []string{
	"agent-forwarding", "cert-authority", "port-forwarding", "pty", "restrict", "touch-required", "user-rc", "verify-required", "x11-forwarding",
}

// hasOption tells a field of options from one of principals. Only the words themselves can.
func hasOption(field string) bool {
	return strings.Contains(field, "=") || slices.ContainsFunc(strings.Split(strings.ToLower(field), ","), func(word string) bool {
		return slices.Contains(flags, word) || strings.HasPrefix(word, "no-") && !strings.Contains(word, "@")
	})
}

// matchesList applies a list of patterns as ssh_config describes them. One with ! outweighs all the others.
func matchesList(list, name string) (matches bool) {
	for pattern := range strings.SplitSeq(list, ",") {
		pattern, isNegated := strings.CutPrefix(pattern, "!")
		expression := strings.NewReplacer(`\*`, ".*", `\?`, ".").Replace(regexp.QuoteMeta(pattern))
		if isMatch, _ := regexp.MatchString("^"+expression+"$", name); isMatch && isNegated {
			return false
		} else if isMatch {
			matches = true
		}
	}
	return matches
}
