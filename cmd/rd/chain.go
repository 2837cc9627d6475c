package main

import (
	"context"
	"fmt"

	"rd/deltafile/update"
	"rd/format/carrier"
	"rd/format/parts"
)

// mayBeDelta tells one of several deltas, sound or not, from a name that was meant for an output.
func (c *command) mayBeDelta(name string) bool {
	return c.contentKind(name) != "" || carrier.KindOf(name) != "" || carrier.KindOf(parts.Name(name, 1)) != ""
}

// patchChain applies those of some deltas that OLD is yet to have, in their order.
func (c *command) patchChain(ctx context.Context, old string, deltas []string) error {
	c.isChanging = true
	chain, err := update.NewChain(ctx, old, deltas, c.updateOptions(""))
	if err != nil {
		return err
	}
	for _, link := range chain.Behind {
		c.note(fmt.Sprintf("skipped %s: %s does not need it", link.Name, old))
	}
	for i, link := range chain.Ahead {
		if c.check && i > 0 {
			c.note(fmt.Sprintf("%s is whole, and follows %s. Its result can be verified only once that is applied.",
				link.Name, chain.Ahead[i-1].Name))
			continue
		}
		c.names = []string{old, link.Name, ""}
		if err := c.patchOnce(ctx, old, link.Name, ""); err != nil {
			if i > 0 {
				c.isChanging = false
				c.note(fmt.Sprintf("%s has had the deltas up to %s; %s has failed", old, chain.Ahead[i-1].Name, link.Name))
			}
			return err
		}
	}
	return nil
}

func describeGap(gap *update.GapError) string {
	return fmt.Sprintf("a delta is missing: %s makes %s, and %s needs %s",
		gap.Before.Name, nameVersion(gap.Before.New), gap.After.Name, nameVersion(gap.After.Old))
}
