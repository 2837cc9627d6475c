package main

import (
	"slices"

	"github.com/urfave/cli/v2"

	"rd/deltafile/create"
	"rd/format"
	"rd/format/carrier"
	"rd/format/codec"
	"rd/sigfile"
)

// options are the values of all the flags.
type options struct {
	force, statistics, json, quiet, verbose                                              bool
	check, inPlace, keepModes, exact, archive, oneFileSystem, overwrite, keepLocal, undo bool

	threads       int
	memory        int64 // that rd may use
	format        format.Format
	version       int             // of rd's format, 0 unless one was asked for
	signing       sigfile.Options // only the fields that flags set
	excludes      []create.Exclude
	compress      codec.Method
	label         string
	nextSignature string
	sealKey       string
	trustFiles    []string
	journal       string
	layers        carrier.Layers
	partDirs      []string
}

// Help shows each command's flags in these groups, and in this order.

func (o *options) signatureFlags() []cli.Flag {
	archive := toggle(&o.archive, "print no notes on FIFOs and devices; it is delta -a that sends them", "archive", "a")
	return slices.Concat(
		group("What to read", append(o.selectionFlags(), archive)...),
		o.outputFlags(),
		group("Tuning", slices.Concat(o.signingFlags(), []cli.Flag{o.formatFlag(), o.threadsFlag()})...),
		o.messageFlags(o.statisticsFlag()),
	)
}

func (o *options) deltaFlags() []cli.Flag {
	archive := toggle(&o.archive, "also send owners, set-id bits, attributes, hard links, FIFOs and devices", "archive", "a")
	compress := value(choice(&o.compress), "compress with one of `zstd|xz|best|none` (default: zstd); best is slow", "compress")
	return slices.Concat(
		group("The update",
			toggle(&o.exact, "take the old version itself in place of SIG, for the smallest delta", "exact"),
			value(o.setLabel, "call the new version `TEXT`, in info, status and messages", "label"),
			value(o.setNextSignature, "also write the signature of NEW to `FILE`, for the next update", "next-signature"),
			value(o.setSealKey, "prove who made the delta, with the SSH key in `FILE`; a public key must be in ssh-agent", "seal"),
		),
		group("What to read", append(o.selectionFlags(), archive, o.partDirFlag())...),
		o.outputFlags(),
		group("Tuning", slices.Concat([]cli.Flag{compress, o.formatFlag(), o.threadsFlag()}, o.signingFlags())...),
		o.messageFlags(o.statisticsFlag()),
	)
}

func (o *options) patchFlags() []cli.Flag {
	return slices.Concat(
		group("Where the new version goes",
			toggle(&o.inPlace, "update OLD itself, completely or not at all", "in-place"),
			toggle(&o.overwrite, "write into the file or device OLD, without a second copy", "overwrite"),
			value(o.setJournal, "keep the journal of --overwrite in `DIR`, as a device needs", "journal"),
			toggle(&o.force, "replace an existing NEW; a folder loses all that it holds", "force", "f"),
		),
		group("Checking and recovering",
			toggle(&o.check, "prove that the update would succeed, and write nothing", "check"),
			o.trustFlag(),
			toggle(&o.undo, "take back the unfinished update of the folder OLD; needs no delta", "undo"),
		),
		group("Local changes",
			toggle(&o.keepLocal, "with --in-place, leave edited or removed files that the update does not need", "keep-local"),
			toggle(&o.keepModes, "keep the permissions that files have here, and leave out what --archive added", "keep-modes"),
		),
		group("Reading", o.partDirFlag(), o.threadsFlag()),
		o.messageFlags(o.statisticsFlag()),
	)
}

func (o *options) statusFlags() []cli.Flag {
	journal := value(o.setJournal, "look in `DIR` for the journal of an unfinished --overwrite", "journal")
	return slices.Concat(
		group("Without deltas", o.selectionFlags()...),
		group("Reading", o.trustFlag(), journal, o.partDirFlag(), o.threadsFlag()),
		o.messageFlags(),
	)
}

func (o *options) infoFlags() []cli.Flag {
	return slices.Concat(group("Reading", o.trustFlag(), o.partDirFlag()), o.messageFlags())
}

// messageFlags returns the flags that every verb has, after any more of their kind.
func (o *options) messageFlags(more ...cli.Flag) []cli.Flag {
	return group("Messages", append(more,
		toggle(&o.json, "print the result as one JSON object", "json"),
		toggle(&o.quiet, "print nothing but errors", "quiet", "q"),
		toggle(&o.verbose, "print more", "verbose", "v"),
		toggle(nil, "show the version, the vector code and the commit", "version", "V"),
		toggle(nil, "show help", "help", "h"),
	)...)
}

func (o *options) outputFlags() []cli.Flag {
	return group("The output",
		toggle(&o.force, "replace an existing output", "force", "f"),
		value(o.setSplit, "write numbered parts of at most `SIZE`; fat32 stays under 4 GiB", "split"),
		value(o.setParity, "add `PERCENT` of repair data, from 1 to 100", "parity"),
	)
}

func (o *options) selectionFlags() []cli.Flag {
	return []cli.Flag{
		value(o.addExclude, "leave out of a folder what matches the gitignore-style `PATTERN`; repeatable", "exclude"),
		value(o.addExcludeFile, "read such patterns from `FILE`, one to a line", "exclude-from"),
		toggle(&o.oneFileSystem, "leave out of a folder what is mounted in it", "one-file-system", "x"),
	}
}

func (o *options) signingFlags() []cli.Flag {
	const sumSizeUsage = "keep `N` bytes of each strong sum; 0 for all, -1 for the fewest that are safe (the default)"
	return []cli.Flag{
		toggle(&o.signing.Opaque, "do not look inside compressed data", "opaque"),
		value(o.setBlockSize, "cut the input into blocks of `SIZE` (default: from its size)", "block-size", "b"),
		value(o.setSumSize, sumSizeUsage, "sum-size", "S"),
		value(choice(&o.signing.Strong), "strong sum, one of `md4|blake2` (default: md4)", "hash", "H"),
		value(choice(&o.signing.Weak), "weak sum, one of `rabinkarp|rollsum` (default: rabinkarp)", "rollsum", "R"),
	}
}

func (o *options) formatFlag() cli.Flag {
	const usage = "write one of `rd|rd2|rd3|rdiff`; rd2 does not look inside xz and zstd " +
		"(default: a signature allows rd3, a delta follows its signature, and --exact writes rd2)"
	return value(o.setFormat, usage, "format")
}

func (o *options) statisticsFlag() cli.Flag {
	return toggle(&o.statistics, "print statistics on standard error", "statistics", "s")
}

func (o *options) threadsFlag() cli.Flag {
	return value(o.setThreads, "use `N` cores (default: all)", "threads", "j")
}

func (o *options) trustFlag() cli.Flag {
	return value(o.addTrustFile, "accept only deltas that are sealed by a public key in `FILE`; repeatable, and RD_TRUST names one more", "trust")
}

func (o *options) partDirFlag() cli.Flag {
	return value(o.addPartDir, "also look for parts in `DIR`; repeatable", "part-dir")
}

// group gives flags the heading under which help lists them.
func group(heading string, flags ...cli.Flag) []cli.Flag {
	for _, flag := range flags {
		switch flag := flag.(type) {
		case *cli.BoolFlag:
			flag.Category = heading
		case *cli.GenericFlag:
			flag.Category = heading
		}
	}
	return flags
}

// toggle returns a flag that takes no value.
func toggle(dst *bool, usage, name string, aliases ...string) cli.Flag {
	return &cli.BoolFlag{Name: name, Aliases: aliases, Usage: usage, Destination: dst, DisableDefaultText: true}
}

// value returns a flag that takes one, which usage names in backquotes.
func value(set setter, usage, name string, aliases ...string) cli.Flag {
	return &cli.GenericFlag{Name: name, Aliases: aliases, Usage: usage, Value: set}
}

type setter func(text string) error

func (s setter) Set(text string) error { return s(text) }
func (s setter) String() string        { return "" }

// An enum is a string that must be one of a few.
type enum interface {
	~string
	Validate() error
}

func choice[T enum](dst *T) setter {
	return func(text string) error {
		*dst = T(text)
		return (*dst).Validate()
	}
}
