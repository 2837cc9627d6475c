//go:build !linux

package main

func prepareHeap() (ballast []byte) { return nil }
