package sigfile_test

import (
	"context"
	"fmt"
	"io"
	"log"
	"strings"

	"rd/format"
	"rd/sigfile"
)

func ExampleWrite() {
	old := strings.NewReader(strings.Repeat("data", 100_000))
	opts := &sigfile.Options{Format: format.Rdiff}
	info, err := sigfile.Write(context.Background(), io.Discard, old, opts)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(info.Blocks, "blocks of", info.BlockSize, "bytes, summed with", info.Strong)
	// Output: 782 blocks of 512 bytes, summed with blake2
}
