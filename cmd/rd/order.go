package main

import (
	"slices"

	"rd/deltafile/disk"
	"rd/format"
)

// A reading is one way to understand the names on a command line.
type reading struct {
	inputs []argument
	output argument
	option string // that it needs and that was left out, if any
}

// A lineup is the arguments that a reading has not used yet, in the order in which they were typed.
type lineup []argument

// take removes and returns the first argument that passes the first test, or else the second, and so on.
func (l *lineup) take(tests ...func(argument) bool) (argument, bool) {
	for _, test := range tests {
		if i := slices.IndexFunc(*l, test); i >= 0 {
			found := (*l)[i]
			*l = slices.Concat((*l)[:i], (*l)[i+1:])
			return found, true
		}
	}
	return argument{}, false
}

// complete returns the reading with these inputs, whose output is the argument that is left.
func (l lineup) complete(inputs ...argument) *reading {
	switch len(l) {
	case 0:
		return &reading{inputs: inputs, output: argument{name: disk.Standard}}
	case 1:
		return &reading{inputs: inputs, output: l[0]}
	}
	return nil
}

func isSignature(a argument) bool { return a.kind == format.Signature }
func isDelta(a argument) bool     { return a.kind == format.Delta }

// Each of these methods returns nil if the arguments cannot be read that way.

func (l lineup) asSignature() *reading {
	old, ok := l.take(argument.isVersion)
	if !ok {
		return nil
	}
	return l.complete(old)
}

func (l lineup) asDelta() *reading {
	sig, hasSignature := l.take(isSignature)
	isNew := func(a argument) bool {
		return a.isVersion() && a.isFolder() == (sig.old.Folder != nil) && !a.seems(sig.old)
	}
	newVersion, hasNew := l.take(isNew, argument.isVersion)
	if !hasSignature || !hasNew {
		return nil
	}
	return l.complete(sig, newVersion)
}

func (l lineup) asExactDelta() *reading {
	old, hasOld := l.take(argument.isVersion)
	newVersion, hasNew := l.take(argument.isVersion)
	if !hasOld || !hasNew || old.isFolder() != newVersion.isFolder() {
		return nil
	}
	return l.complete(old, newVersion)
}

func (l lineup) asPatch() *reading {
	delta, hasDelta := l.take(isDelta)
	old, hasOld := l.take(
		func(a argument) bool { return a.seems(delta.old) },
		func(a argument) bool { return a.mayBe(delta.old) && !a.seems(delta.new) },
		func(a argument) bool { return a.mayBe(delta.old) },
	)
	if !hasDelta || !hasOld {
		return nil
	}
	return l.complete(old, delta)
}

func (l lineup) deltas() lineup {
	return slices.DeleteFunc(slices.Clone(l), func(a argument) bool { return !isDelta(a) })
}

// asChain needs a delta that follows another. Otherwise the last name may well be meant as an output.
func (l lineup) asChain() *reading {
	deltas := l.deltas()
	hasSuccessor := func(a argument) bool {
		return slices.ContainsFunc(deltas, func(b argument) bool { return a.name != b.name && isSameVersion(a.new, b.old) })
	}
	if !slices.ContainsFunc(deltas, hasSuccessor) {
		return nil
	}
	return l.asUpdateInPlace()
}

// asUpdateInPlace allows other files among the deltas, as a pattern such as stick/* brings them.
func (l lineup) asUpdateInPlace() *reading {
	deltas := l.deltas()
	if len(deltas) == 0 {
		return nil
	}
	first := l[0]
	old, ok := l.take(func(a argument) bool {
		isCandidate := isDelta(first) || a.name == first.name // any other first name was meant as OLD
		return isCandidate && slices.ContainsFunc(deltas, func(delta argument) bool { return a.mayBe(delta.old) })
	})
	isForOtherShape := func(delta argument) bool { return (delta.old.Folder != nil) != old.isFolder() }
	if !ok || slices.ContainsFunc(deltas, isForOtherShape) {
		return nil
	}
	return &reading{inputs: append([]argument{old}, l...)}
}

// needing returns the reading with an option that was left out. It passes nil on.
func (r *reading) needing(option string) *reading {
	if r != nil {
		r.option = option
	}
	return r
}

// isOrderOf reports whether the reading takes its inputs from the places where they were typed.
func (r *reading) isOrderOf(typed []argument) bool {
	return slices.EqualFunc(r.inputs, typed[:len(r.inputs)], hasSameName)
}

func hasSameName(a, b argument) bool { return a.name == b.name }
