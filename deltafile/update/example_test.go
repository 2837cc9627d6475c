package update_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"testing/fstest"

	"rd/deltafile/create"
	"rd/deltafile/update"
)

// The whole trip of a folder, with a check before the update in place.
func Example() {
	ctx := context.Background()
	dir := makeExampleFolders()
	defer os.RemoveAll(dir)
	site, release := filepath.Join(dir, "site"), filepath.Join(dir, "release")
	sig, delta := filepath.Join(dir, "site.sig"), filepath.Join(dir, "site.delta")

	if _, err := create.Signature(ctx, site, sig, nil); err != nil {
		log.Fatal(err)
	}
	if _, err := create.Delta(ctx, sig, release, delta, nil); err != nil {
		log.Fatal(err)
	}

	plan, err := update.NewPlan(ctx, site, delta, &update.Options{InPlace: true})
	if err != nil {
		log.Fatal(err)
	}
	defer plan.Close()
	if _, err := plan.Check(ctx); err != nil {
		log.Fatal(err)
	}
	for _, change := range plan.Changes() {
		fmt.Println(change.Kind, change.Path)
	}
	result, err := plan.Apply(ctx)
	if err != nil {
		log.Fatal(err)
	}
	page, _ := os.ReadFile(filepath.Join(site, "index.html"))
	fmt.Printf("verified: %v, %s\n", result.Verified, page)
	// Output:
	// changed index.html
	// deleted old.css
	// verified: true, version 2
}

func makeExampleFolders() string {
	dir, err := os.MkdirTemp("", "example")
	if err != nil {
		log.Fatal(err)
	}
	err = os.CopyFS(dir, fstest.MapFS{
		"site/index.html":    {Data: []byte("version 1")},
		"site/old.css":       {Data: []byte("body {}")},
		"release/index.html": {Data: []byte("version 2")},
	})
	if err != nil {
		log.Fatal(err)
	}
	return dir
}
