package deltafile_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"strings"

	"rd/deltafile"
	"rd/format"
	"rd/sigfile"
)

func Example() {
	ctx := context.Background()
	old := strings.Repeat("All work and no play. ", 1000)
	newer := old + "The end."

	// Where the old version is.
	var sigFile bytes.Buffer
	if _, err := sigfile.Write(ctx, &sigFile, strings.NewReader(old), nil); err != nil {
		log.Fatal(err)
	}

	// Where the new one is.
	sig, err := sigfile.Read(ctx, &sigFile)
	if err != nil {
		log.Fatal(err)
	}
	var delta bytes.Buffer
	stats, err := deltafile.Write(ctx, &delta, sig, strings.NewReader(newer), nil)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(stats.Copied, "bytes reused,", stats.Literal, "carried")

	// Back on the first machine.
	var result strings.Builder
	if err := deltafile.Patch(ctx, &result, strings.NewReader(old), bytes.NewReader(delta.Bytes())); err != nil {
		log.Fatal(err)
	}
	fmt.Println("rebuilt:", result.String() == newer)

	err = deltafile.Patch(ctx, io.Discard, strings.NewReader("another file"), &delta)
	fmt.Println("wrong old file:", errors.Is(err, format.ErrWrongOld))
	// Output:
	// 22000 bytes reused, 8 carried
	// rebuilt: true
	// wrong old file: true
}
