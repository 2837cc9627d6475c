package packtest

import (
	"crypto/sha256"
	"encoding/hex"
	"io"
	"testing"
)

// A Golden is a test case whose output a released format fixes. If it fails, deltas that
// users already have may no longer apply: correct the code, and never the digest.
type Golden struct {
	Name   string
	Digest string // the first 8 bytes of the output's SHA-256
	Write  func(t *testing.T, output io.Writer, dice Dice)
}

// CheckGolden runs each case as a subtest. All start with the same dice.
func CheckGolden(t *testing.T, cases []Golden) {
	for _, c := range cases {
		t.Run(c.Name, func(t *testing.T) {
			output := sha256.New()
			c.Write(t, output, NewDice(1))
			if got := hex.EncodeToString(output.Sum(nil)[:8]); got != c.Digest {
				t.Errorf("the output has the digest %s, but the released format gives %s", got, c.Digest)
			}
		})
	}
}
