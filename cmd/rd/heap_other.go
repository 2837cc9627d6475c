//go:build !linux

package main

func prepareHeap() (ballast []byte) { return nil }

func heapLimit() (size int64, isLimited bool) { return 0, false }
