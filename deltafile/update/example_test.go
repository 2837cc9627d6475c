package update_test

import (
	"context"
	"crypto/ed25519"
	"encoding/pem"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing/fstest"

	"golang.org/x/crypto/ssh"

	"rd/deltafile/create"
	"rd/deltafile/seal"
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

// A sealed update that shows its progress, with the receiver's status before it.
func Example_sealed() {
	ctx := context.Background()
	dir := makeExampleFolders()
	defer os.RemoveAll(dir)
	site, release, delta := filepath.Join(dir, "site"), filepath.Join(dir, "release"), filepath.Join(dir, "site.delta")
	secretKeyFile, publicKeyFile := makeExampleKey()

	key, err := seal.ParseKey(secretKeyFile, nil)
	if err != nil {
		log.Fatal(err)
	}
	if _, err := create.Delta(ctx, site, release, delta, &create.Options{Exact: true, Seal: key, Label: "release 2"}); err != nil {
		log.Fatal(err)
	}

	var trust seal.Trust
	if err := trust.Add(publicKeyFile); err != nil {
		log.Fatal(err)
	}
	status, err := update.NewStatus(ctx, site, []string{delta}, &update.Options{Trust: &trust})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("to apply:", status.Ahead[0].New.Label)

	var written atomic.Int64
	opts := &update.Options{InPlace: true, Trust: &trust, Progress: func(done, total int64) { written.Store(done) }}
	plan, err := update.NewPlan(ctx, site, delta, opts)
	if err != nil {
		log.Fatal(err)
	}
	defer plan.Close()
	result, err := plan.Apply(ctx)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(written.Load(), "bytes; trusted:", result.Seal.IsTrusted)
	// Output:
	// to apply: release 2
	// 9 bytes; trusted: true
}

// makeExampleKey returns the content of the two files that ssh-keygen would write.
func makeExampleKey() (secret, public []byte) {
	publicKey, secretKey, _ := ed25519.GenerateKey(nil)
	block, _ := ssh.MarshalPrivateKey(secretKey, "")
	sshKey, _ := ssh.NewPublicKey(publicKey)
	return pem.EncodeToMemory(block), ssh.MarshalAuthorizedKey(sshKey)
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
