// Command rdbench runs rd beside its peers on a folder of NAME.old and NAME.new
// pairs, checks every result, and prints time, peak memory and bytes carried.
//
//	rdbench [options] PAIRS
//
// It needs a Unix system. docs/benchmarks.md explains the method.
package main

import (
	"context"
	"flag"
	"fmt"
	"log"
	"os"
	"os/signal"
	"regexp"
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
	page := flag.String("page", "", "replace the tables in this Markdown `file`, and write benchmarks.svg beside it")
	flag.Usage = usage
	flag.Parse()
	if flag.NArg() != 1 || b.runs < 1 {
		usage()
		os.Exit(2)
	}
	only, err := regexp.Compile(*tools)
	if err != nil {
		log.Fatal(err)
	}
	b.only = only
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt) // so that the outputs are removed
	defer stop()
	if err := b.report(ctx, os.Stdout, flag.Arg(0), *page); err != nil {
		log.Fatal(err)
	}
}

func usage() {
	fmt.Fprintln(os.Stderr, "Usage: rdbench [options] PAIRS")
	fmt.Fprintln(os.Stderr)
	fmt.Fprintln(os.Stderr, "PAIRS is a folder of NAME.old and NAME.new files or folders.")
	flag.PrintDefaults()
}

func defaultScratch() string {
	if info, err := os.Stat("/dev/shm"); err == nil && info.IsDir() {
		return "/dev/shm"
	}
	return os.TempDir()
}
