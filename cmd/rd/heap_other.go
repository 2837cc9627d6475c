//go:build !linux

package main

import "errors"

func prepareHeap() (ballast []byte) { return nil }

func dataLimit() (uint64, error) { return 0, errors.ErrUnsupported }
