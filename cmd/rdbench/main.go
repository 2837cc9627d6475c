// Command rdbench runs rd beside its peers on a folder of NAME.old and NAME.new
// pairs, checks every result, and prints time, peak memory and bytes carried.
//
//	rdbench [options] PAIRS
//
// It needs a Unix system. docs/benchmarks.md explains the method.
package main

import (
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"path/filepath"
	"regexp"
	"strings"
)

func main() {
	log.SetFlags(0)
	log.SetPrefix("rdbench: ")
	b := bench{progress: os.Stderr}
	flag.StringVar(&b.rd, "rd", "rd", "the rd `program` to measure")
	flag.StringVar(&b.portable, "portable", "", "an rd `program` built with -tags purego, to measure too")
	flag.StringVar(&b.scratch, "scratch", defaultScratch(), "the `folder` for outputs")
	flag.IntVar(&b.runs, "runs", 5, "take the best of this many runs; a slow step gets fewer")
	tools := flag.String("tools", "", "run only the tools whose names match this `regexp`")
	page := flag.String("page", "", "replace the table in this Markdown `file`, and write benchmarks.svg beside it")
	flag.Usage = func() {
		fmt.Fprintln(os.Stderr, "Usage: rdbench [options] PAIRS\n\nPAIRS is a folder of NAME.old and NAME.new files or folders.")
		flag.PrintDefaults()
	}
	if flag.Parse(); flag.NArg() != 1 || b.runs < 1 {
		flag.Usage()
		os.Exit(2)
	}
	var err error
	if b.only, err = regexp.Compile(*tools); err == nil {
		err = b.report(os.Stdout, flag.Arg(0), *page)
	}
	if err != nil {
		log.Fatal(err)
	}
}

func defaultScratch() string {
	if info, err := os.Stat("/dev/shm"); err == nil && info.IsDir() {
		return "/dev/shm"
	}
	return os.TempDir()
}

func (b *bench) report(w io.Writer, pairs, page string) error {
	results, err := b.run(pairs)
	if err != nil {
		return err
	}
	if _, err := io.WriteString(w, table(results)); err != nil || page == "" {
		return err
	}
	const begin, end = "<!-- rdbench -->\n", "<!-- end -->\n"
	text, err := os.ReadFile(page)
	if err != nil {
		return err
	}
	before, rest, _ := strings.Cut(string(text), begin)
	_, after, found := strings.Cut(rest, end)
	if !found {
		return fmt.Errorf("%s has no lines %q and %q to put the table between", page, begin, end)
	}
	if err := os.WriteFile(page, []byte(before+begin+table(results)+end+after), 0o666); err != nil {
		return err
	}
	return os.WriteFile(filepath.Join(filepath.Dir(page), "benchmarks.svg"), []byte(chart(results)), 0o666)
}
