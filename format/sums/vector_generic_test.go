//go:build !amd64 || purego

package sums

import "testing"

func forEachVector(t *testing.T, test func(*testing.T)) { t.Run(Vector(), test) }
