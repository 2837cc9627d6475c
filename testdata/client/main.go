// Client is a program in another module, which depends on rd as docs/library.md says.
package main

import (
	"context"
	"fmt"
	"log"
	"os"

	"rd/deltafile/update"
)

func main() {
	ctx := context.Background()
	plan, err := update.NewPlan(ctx, os.Args[1], os.Args[2], nil)
	if err != nil {
		log.Fatal(err)
	}
	defer plan.Close()
	result, err := plan.Check(ctx)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("verified:", result.Verified)
}
