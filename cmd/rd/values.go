package main

import (
	"errors"
	"math"
	"regexp"
	"strconv"
	"strings"

	"rd/deltafile/create"
	"rd/format"
	"rd/format/sums"
	"rd/sigfile"
)

var errNotNumber = errors.New("not a number")

func (o *options) setThreads(text string) error {
	const most = 1024
	threads, err := strconv.Atoi(text)
	if err != nil {
		return errNotNumber
	}
	if threads < 0 || threads > most {
		return format.Errorf(format.ErrLimit, "not between 1 and %d", most)
	}
	o.threads = threads
	return nil
}

func (o *options) setBlockSize(text string) error {
	size, err := parseSize(text)
	if err != nil {
		return err
	}
	if size > format.MaxBlockSize {
		return format.Errorf(format.ErrLimit, "past the limit of %d MiB", format.MaxBlockSize>>20)
	}
	o.signing.BlockSize = int(size)
	return nil
}

func (o *options) setSumSize(text string) error {
	size, err := strconv.ParseInt(text, 0, 32)
	switch {
	case err != nil:
		return errNotNumber
	case size < -1 || int(size) > len(sums.Sum{}):
		return format.Errorf(format.ErrLimit, "not between -1 and %d", len(sums.Sum{}))
	case size == 0:
		o.signing.SumSize = sigfile.FullSum
	case size == -1:
		o.signing.SumSize = sigfile.ShortestSum
	default:
		o.signing.SumSize = int(size)
	}
	return nil
}

func (o *options) setJournal(folder string) error {
	if folder == "" {
		return errors.New("name a folder")
	}
	o.journal = folder
	return nil
}

func (o *options) setFormat(text string) error {
	switch text {
	case string(format.RD), string(format.Rdiff):
		o.format, o.version = format.Format(text), 0
	case "rd2":
		o.format, o.version = format.RD, format.ChainedVersion-1
	case "rd3":
		o.format, o.version = format.RD, format.ChainedVersion
	default:
		return errors.New("use rd, rd2, rd3 or rdiff")
	}
	return nil
}

func (o *options) setSplit(text string) error {
	if strings.EqualFold(text, "fat32") {
		o.layers.Split = 4<<30 - 64<<10 // some drivers refuse the last cluster below 4 GiB
		return nil
	}
	size, err := parseSize(text)
	if err != nil {
		return err
	}
	if size == 0 {
		return format.Errorf(format.ErrLimit, "a part cannot be empty")
	}
	o.layers.Split = size
	return nil
}

func (o *options) setParity(text string) error {
	share, err := strconv.ParseFloat(strings.TrimSuffix(text, "%"), 64)
	if err != nil {
		return errors.New("not a percentage, such as 5%")
	}
	isAllowed := share == 0 || share >= 1 && share <= 100
	if !isAllowed {
		return format.Errorf(format.ErrLimit, "not between 1%% and 100%%")
	}
	o.layers.Parity = share
	return nil
}

func (o *options) setNextSignature(name string) error {
	o.nextSignature = name
	return nil
}

func (o *options) addExclude(pattern string) error {
	o.excludes = append(o.excludes, create.Exclude{Text: pattern})
	return nil
}

func (o *options) addExcludeFile(name string) error {
	o.excludes = append(o.excludes, create.Exclude{Text: name, IsFile: true})
	return nil
}

func (o *options) addPartDir(dir string) error {
	o.partDirs = append(o.partDirs, dir)
	return nil
}

var sizeSyntax = regexp.MustCompile(`^(?:(0x[0-9a-f]+)|(-?[0-9]+(?:\.[0-9]+)?)(?:([kmgt])(?:i?b)?|b)?)$`)

// parseSize reads a number of bytes. Every unit is a power of 1024.
func parseSize(text string) (int64, error) {
	errSyntax := errors.New("not a size, such as 4096, 64k or 2GiB")
	match := sizeSyntax.FindStringSubmatch(strings.ToLower(text))
	if match == nil {
		return 0, errSyntax
	}
	hexadecimal, number, unit := match[1], match[2], match[3]
	if unit == "" && strings.Contains(number, ".") {
		return 0, errSyntax
	}
	if hexadecimal != "" { // rdiff takes these
		number = hexadecimal + "p0"
	}
	size, _ := strconv.ParseFloat(number, 64) // an overflow is caught below
	if unit != "" {
		size = math.Ldexp(size, 10*(1+strings.Index("kmgt", unit)))
	}
	if size < 0 || size > format.MaxSize {
		return 0, format.Errorf(format.ErrLimit, "out of range")
	}
	return int64(size), nil
}

func (o *options) setLabel(text string) error {
	if text == "" {
		return errors.New("the label is empty")
	}
	o.label = text
	return format.CheckLimit("its length", len(text), format.MaxNameLength)
}

var errNoFile = errors.New("name a file")

func (o *options) setSealKey(name string) error {
	switch {
	case name == "":
		return errNoFile
	case o.sealKey != "":
		return errors.New("a delta has only one seal")
	}
	o.sealKey = name
	return nil
}

func (o *options) addTrustFile(name string) error {
	if name == "" {
		return errNoFile
	}
	o.trustFiles = append(o.trustFiles, name)
	return nil
}
