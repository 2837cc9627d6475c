package modeltest

import (
	"fmt"
	"strings"
)

// The folders in the receiver's home.
const (
	Site   = "site"   // the folder that is updated
	Output = "out"    // the new folder, unless the update is in place
	Backup = "backup" // hard links to the files of the site
)

// ExcludeFlags are the options that exclude what isExcluded tells.
const ExcludeFlags = "--exclude *.log --exclude /cache"

// A Machine says what a scenario may ask for.
type Machine struct {
	Accounts    []Account // that can run rd
	Stranger    int       // a user and group that can own entries, or 0 for none
	HoldsXattrs bool
}

// Options are the choices on rd's command lines.
type Options struct {
	Archive            bool
	Exact              bool
	NextSignature      bool
	ExcludeInSignature bool
	ExcludeInDelta     bool

	InPlace   bool
	KeepModes bool
	KeepLocal bool
	OneThread bool
	Piped     bool // the delta comes through standard input
}

// A Scenario is a sender's versions, a receiver, and the way from one to the other.
type Scenario struct {
	Options
	Versions []Tree  // delta i leads from version i to the next
	Order    []int   // in which the deltas are named
	Start    int     // the version that the receiver has, apart from its local changes
	Account  Account // that runs rd on the receiver
	Home     Tree    // of the receiver
}

// Draw returns the scenario for a seed.
func Draw(seed uint64, machine Machine) Scenario {
	dice := NewDice(seed, 0)
	s := Scenario{Options: drawOptions(dice), Account: Pick(dice, machine.Accounts...)}
	d := &drawer{Dice: dice, owner: s.Account}
	d.special = s.Archive || d.Chance(40)
	d.xattrs = d.special && machine.HoldsXattrs
	d.hardLinks = s.Archive || d.Chance(40)
	d.nodes = s.Archive || d.Chance(15)
	d.devices = s.Account.isRoot() && !s.KeepModes // the manual does not say what --keep-modes does if one node replaces another

	deltas := 1
	if s.InPlace && !s.Piped {
		deltas = Pick(dice, 1, 1, 1, 2, 3)
	}
	if deltas > 1 && s.ExcludeInDelta && !s.Exact && !s.NextSignature {
		s.ExcludeInSignature = true // or each delta would need another digest than the one before it makes
	}
	s.Versions = []Tree{d.edited(Tree{".": d.entry(Folder)}, d.IntN(20), additions)}
	for i := range deltas {
		s.Versions = append(s.Versions, d.edited(s.Versions[i], Pick(dice, 0, 1, 1, 2, 2, 4, 4, 4, 8, 8, 16, 16), allEdits))
	}
	s.Order = d.Perm(deltas)
	s.Start = Pick(dice, 0, d.IntN(deltas))
	s.Home = d.home(s, machine.Stranger)
	return s
}

func drawOptions(d Dice) Options {
	o := Options{
		Archive:       d.Chance(50),
		Exact:         d.Chance(35),
		NextSignature: d.Chance(50),
		InPlace:       d.Chance(85),
		KeepModes:     d.Chance(12),
		OneThread:     d.Chance(50),
		Piped:         d.Chance(15),
	}
	o.KeepLocal = o.InPlace && d.Chance(35)
	o.ExcludeInSignature = !o.Exact && d.Chance(15)
	o.ExcludeInDelta = d.Chance(15)
	return o
}

// Target returns the folder in the home that receives the new version.
func (o Options) Target() string {
	if o.InPlace {
		return Site
	}
	return Output
}

// appliesArchive reports whether the receiver gets all that -a carries.
func (o Options) appliesArchive() bool { return o.Archive && !o.KeepModes }

func (o Options) isExcluded(name string) bool {
	matches := isWithin(name, "cache") || strings.Contains(name+"/", ".log/")
	return matches && (o.ExcludeInSignature || o.ExcludeInDelta)
}

// carried returns the part of a version that the receiver learns of.
func (o Options) carried(version Tree) Tree {
	carried := Tree{}
	for name, e := range version {
		if !o.isExcluded(name) && (!e.isNode() || o.Archive) {
			carried[name] = e
		}
	}
	return carried
}

func (s Scenario) String() string {
	text := fmt.Sprintf("%+v\nThe user is %+v, and starts at v%d.\n", s.Options, s.Account, s.Start)
	for i, version := range s.Versions {
		text += fmt.Sprintf("v%d:\n%v", i, version)
	}
	return text + "home:\n" + s.Home.String()
}
