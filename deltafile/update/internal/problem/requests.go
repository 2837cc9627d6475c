package problem

import "errors"

// The requests that make no sense.
var (
	ErrNoOutput        = errors.New("no output named")
	ErrUnnamedOld      = errors.New("standard input cannot be updated in place")
	ErrUnnamedFolder   = errors.New("a folder cannot be standard input")
	ErrPlanUsed        = errors.New("the plan has been used")
	ErrUnverifiable    = errors.New("a delta in rdiff's format cannot be applied in place")
	ErrDeviceInPlace   = errors.New("a device cannot be updated in place")
	ErrOverwriteFolder = errors.New("a folder cannot be overwritten")
	ErrNoJournal       = errors.New("a device needs a folder for its journal")
	ErrNothingLocal    = errors.New("only a folder in place can keep local changes")
	ErrUnnamedLink     = errors.New("standard input cannot be one of several deltas")
)
