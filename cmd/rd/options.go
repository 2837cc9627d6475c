package main

import (
	"errors"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/urfave/cli/v2"

	"rd/cmd/rd/internal/output"
	"rd/format"
	"rd/format/codec"
	"rd/format/sums"
	"rd/sigfile"
)

// options are the values of all the flags.
type options struct {
	force, statistics, json, quiet, verbose bool
	check, inPlace                          bool

	threads       int
	format        format.Format
	signing       sigfile.Options // only the fields that flags set
	excludes      []patternSource
	compress      codec.Method
	nextSignature string
	layers        output.Layers
	partDirs      []string
}

func toggle(dst *bool, usage, name string, aliases ...string) cli.Flag {
	return &cli.BoolFlag{Name: name, Aliases: aliases, Usage: usage, Destination: dst, DisableDefaultText: true}
}

// A value is a flag that takes one. Usage names it in backquotes.
func value(set func(string) error, usage, name string, aliases ...string) cli.Flag {
	return &cli.GenericFlag{Name: name, Aliases: aliases, Usage: usage, Value: setter(set)}
}

type setter func(string) error

func (s setter) Set(text string) error { return s(text) }
func (s setter) String() string        { return "" }

func choice[T interface {
	~string
	Validate() error
}](dst *T) func(string) error {
	return func(text string) error {
		*dst = T(text)
		return (*dst).Validate()
	}
}

func (o *options) commonFlags() []cli.Flag {
	return []cli.Flag{
		toggle(&o.json, "print the result as one JSON object", "json"),
		toggle(&o.quiet, "print nothing but errors", "quiet", "q"),
		toggle(&o.verbose, "print more", "verbose", "v"),
		toggle(nil, "show the version and the vector code in use", "version", "V"),
		toggle(nil, "show help", "help", "h"),
	}
}

func (o *options) workFlags() []cli.Flag {
	return []cli.Flag{
		toggle(&o.force, "replace an existing output", "force", "f"),
		toggle(&o.statistics, "print statistics on standard error", "statistics", "s"),
		value(o.setThreads, "use `N` cores (default: all)", "threads", "j"),
	}
}

func (o *options) signingFlags() []cli.Flag {
	return []cli.Flag{
		value(o.setBlockSize, "cut the input into blocks of `SIZE` (default: from its size)", "block-size", "b"),
		value(o.setSumSize, "keep `N` bytes of each strong sum; 0 for all, -1 for the fewest that are safe (the default)", "sum-size", "S"),
		value(choice(&o.signing.Strong), "strong sum, one of `md4|blake2` (default: md4)", "hash", "H"),
		value(choice(&o.signing.Weak), "weak sum, one of `rabinkarp|rollsum` (default: rabinkarp)", "rollsum", "R"),
	}
}

func (o *options) writingFlags() []cli.Flag {
	exclude := func(isFile bool) func(string) error {
		return func(text string) error {
			o.excludes = append(o.excludes, patternSource{text, isFile})
			return nil
		}
	}
	return []cli.Flag{
		value(o.setFormat, "write one of `rd|rdiff` (default: rd; a delta follows its signature)", "format"),
		value(exclude(false), "leave out of a folder what matches the gitignore-style `PATTERN`; repeatable", "exclude"),
		value(exclude(true), "read such patterns from `FILE`, one to a line", "exclude-from"),
		value(o.setSplit, "write numbered parts of at most `SIZE`; fat32 stays under 4 GiB", "split"),
		value(o.setParity, "add `PERCENT` of repair data, from 1 to 100", "parity"),
	}
}

func (o *options) partDirFlag() cli.Flag {
	return value(func(dir string) error {
		o.partDirs = append(o.partDirs, dir)
		return nil
	}, "also look for parts in `DIR`; repeatable", "part-dir")
}

func (o *options) setThreads(text string) (err error) {
	const most = 1024
	if o.threads, err = strconv.Atoi(text); err != nil {
		return errors.New("not a number")
	} else if o.threads < 0 || o.threads > most {
		return format.Errorf(format.ErrLimit, "not between 1 and %d", most)
	}
	return nil
}

func (o *options) setBlockSize(text string) error {
	size, err := parseSize(text)
	if err == nil && size > format.MaxBlockSize {
		return format.Errorf(format.ErrLimit, "past the limit of %d MiB", format.MaxBlockSize>>20)
	}
	o.signing.BlockSize = int(size)
	return err
}

func (o *options) setSumSize(text string) error {
	switch n, err := strconv.ParseInt(text, 0, 32); {
	case err != nil:
		return errors.New("not a number")
	case n < -1 || int(n) > len(sums.Sum{}):
		return format.Errorf(format.ErrLimit, "not between -1 and %d", len(sums.Sum{}))
	case n == 0:
		o.signing.SumSize = sigfile.FullSum
	case n == -1:
		o.signing.SumSize = sigfile.ShortestSum
	default:
		o.signing.SumSize = int(n)
	}
	return nil
}

func (o *options) setFormat(text string) error {
	if o.format = format.Format(text); o.format != format.RD && o.format != format.Rdiff {
		return errors.New("use rd or rdiff")
	}
	return nil
}

func (o *options) setSplit(text string) (err error) {
	if strings.EqualFold(text, "fat32") {
		o.layers.Split = 4<<30 - 64<<10 // some drivers refuse the last cluster below 4 GiB
	} else if o.layers.Split, err = parseSize(text); err == nil && o.layers.Split == 0 {
		return format.Errorf(format.ErrLimit, "a part cannot be empty")
	}
	return err
}

func (o *options) setParity(text string) (err error) {
	if o.layers.Parity, err = strconv.ParseFloat(strings.TrimSuffix(text, "%"), 64); err != nil {
		return errors.New("not a percentage, such as 5%")
	} else if p := o.layers.Parity; p != 0 && !(p >= 1 && p <= 100) {
		return format.Errorf(format.ErrLimit, "not between 1%% and 100%%")
	}
	return nil
}

var sizeSyntax = regexp.MustCompile(`^(?:(0x[0-9a-f]+)|(-?[0-9]+(?:\.[0-9]+)?)(?:([kmgt])(?:i?b)?|b)?)$`)

// parseSize reads a number of bytes. Every unit is a power of 1024.
func parseSize(text string) (int64, error) {
	m := sizeSyntax.FindStringSubmatch(strings.ToLower(text))
	if m == nil || m[3] == "" && strings.Contains(m[2], ".") {
		return 0, errors.New("not a size, such as 4096, 64k or 2GiB")
	}
	if m[1] != "" { // rdiff takes hexadecimal
		m[2] = m[1] + "p0"
	}
	size, _ := strconv.ParseFloat(m[2], 64)
	if m[3] != "" {
		size = math.Ldexp(size, 10*(1+strings.Index("kmgt", m[3])))
	}
	if size < 0 || size > format.MaxSize {
		return 0, format.Errorf(format.ErrLimit, "out of range")
	}
	return int64(size), nil
}
