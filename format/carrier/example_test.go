package carrier_test

import (
	"fmt"
	"log"

	"rd/deltafile"
	"rd/format/carrier"
)

// A delta that was written in parts is opened by the name of the set.
func ExampleOpen() {
	file, err := carrier.Open(samples+"file-split", nil)
	if err != nil {
		log.Fatal(err)
	}
	defer file.Close()

	delta, err := deltafile.Open(file)
	if err != nil {
		log.Fatal(file.Blame(err))
	}
	fmt.Println(file.Parts.Count(), "parts make", delta.New.Name)
	// Output: 5 parts make file.new
}
