package create_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"rd/deltafile"
	"rd/deltafile/create"
	"rd/format/carrier"
)

func ExampleSignature() {
	stick := makeStick()
	defer os.RemoveAll(stick)

	opts := &create.Options{Excludes: []create.Exclude{{Text: "gone"}}}
	result, err := create.Signature(context.Background(), samples+"folder.old", filepath.Join(stick, "site.sig"), opts)
	if err != nil {
		log.Fatal(err)
	}
	for _, entry := range result.Old.Folder.Entries {
		fmt.Println(entry.Kind, entry.Path)
	}
	// Output:
	// file a
	// file empty
	// folder sub
	// file sub/b
}

// A delta in parts and with parity, and how to open it again.
func ExampleDelta() {
	stick := makeStick()
	defer os.RemoveAll(stick)
	name := filepath.Join(stick, "update")

	opts := &create.Options{Layers: carrier.Layers{Split: 1000, Parity: 5}}
	result, err := create.Delta(context.Background(), samples+"file-default.sig", samples+"file.new", name, opts)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("split:", result.Output.Parts > 1)

	file, err := carrier.Open(name, nil)
	if err != nil {
		log.Fatal(err)
	}
	defer file.Close()
	delta, err := deltafile.Open(file)
	if err != nil {
		log.Fatal(file.Blame(err))
	}
	fmt.Println("a", file.Kind, "that makes", delta.New.Name)
	// Output:
	// split: true
	// a delta that makes file.new
}

const samples = "../../testdata/v1/"

func makeStick() string {
	dir, err := os.MkdirTemp("", "stick")
	if err != nil {
		log.Fatal(err)
	}
	return dir
}
