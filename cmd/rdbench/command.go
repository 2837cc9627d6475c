package main

import "strings"

// argv fills in a command. A slash after a name stays only if that is a folder.
func argv(command string, names map[string]string, folders bool) []string {
	viaShell := strings.ContainsAny(command, "|>")
	words := strings.Fields(command)
	for i, word := range words {
		valueStart := strings.IndexByte(word, '=') + 1 // 0 unless it is --option=NAME
		placeholder, hasSlash := strings.CutSuffix(word[valueStart:], "/")
		name, ok := names[placeholder]
		if !ok {
			continue
		}
		if hasSlash && folders {
			name += "/"
		}
		if viaShell {
			name = shellQuote(name)
		}
		words[i] = word[:valueStart] + name
	}
	if viaShell {
		return []string{"sh", "-c", strings.Join(words, " ")}
	}
	return words
}

func shellQuote(s string) string {
	return "'" + strings.ReplaceAll(s, "'", `'\''`) + "'"
}
