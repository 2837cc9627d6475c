package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"rd/deltafile/update"
)

// patchChain applies those of some deltas that lead from OLD to the latest version.
func (c *command) patchChain(ctx context.Context, old string, deltas []string) error {
	c.isChanging = true
	c.isChain = true
	chain, err := update.NewChain(ctx, old, deltas, c.updateOptions(""))
	if err != nil {
		return err
	}
	if chain.Resumes && len(chain.Ahead) > 1 && !c.check {
		if err := c.patchLinks(ctx, old, chain.Ahead[:1]); err != nil {
			return err
		}
		return c.patchAfterResuming(ctx, old, chain)
	}
	c.noteSkipped(old, chain.Behind)
	return c.patchLinks(ctx, old, chain.Ahead)
}

// patchAfterResuming looks for the conflicts of the rest of a chain, now that OLD is one whole version.
func (c *command) patchAfterResuming(ctx context.Context, old string, resumed *update.Chain) error {
	rest, err := update.NewChain(ctx, old, linkNames(resumed.Ahead), c.updateOptions(""))
	if err != nil {
		c.noteProgress(old, resumed.Ahead[0])
		return err
	}
	c.noteSkipped(old, resumed.Behind)
	return c.patchLinks(ctx, old, rest.Ahead)
}

func (c *command) patchLinks(ctx context.Context, old string, links []update.Link) error {
	if c.check {
		for i, link := range links[1:] {
			c.note(fmt.Sprintf("%s is whole, and follows %s. Its result can be verified only once that is applied.", link.Name, links[i].Name))
		}
		links = links[:1]
	}
	for i, link := range links {
		c.names = []string{old, link.Name, ""}
		if err := c.patchOnce(ctx, old, link.Name, "", &link); err != nil {
			if i > 0 {
				c.noteProgress(old, links[i-1])
			}
			return err
		}
	}
	return nil
}

func (c *command) noteSkipped(old string, links []update.Link) {
	for _, link := range links {
		c.note(fmt.Sprintf("skipped %s: %s does not need it", link.Name, old))
	}
}

// noteProgress says how far a chain has got that goes no further.
func (c *command) noteProgress(old string, last update.Link) {
	c.note(fmt.Sprintf("%s has had the deltas up to %s, which makes %s", old, last.Name, nameVersion(last.New)))
}

func linkNames(links []update.Link) (names []string) {
	for _, link := range links {
		names = append(names, link.Name)
	}
	return names
}

func describeUndecided(e *update.RouteError) string {
	if gap, ok := errors.AsType[*update.GapError](e); ok {
		return describeGap(gap)
	}
	var ends []string
	for _, link := range e.Ends {
		ends = append(ends, link.Name+" makes "+nameVersion(link.New))
	}
	reason := "no delta leads from one of these to the other"
	switch e.Reason {
	case update.ErrCircle:
		reason = "the deltas go in a circle"
	case update.ErrRightsAlone:
		reason = "they have the same content, and no delta tells the order of their metadata"
	}
	return fmt.Sprintf("the deltas do not tell which version is the latest: %s; %s", strings.Join(ends, ", "), reason)
}

func describeGap(gap *update.GapError) string {
	text := fmt.Sprintf("a delta is missing: %s makes %s, and %s needs %s",
		gap.Before.Name, nameVersion(gap.Before.New), gap.After.Name, nameVersion(gap.After.Old))
	if before, after := gap.Before.New.Folder, gap.After.Old.Folder; before != nil && !slices.Equal(before.Excludes, after.Excludes) {
		text += "; or else they only seem not to join up, as their exclude patterns differ: then apply them one at a time"
	}
	return text
}

// adviseOnUndecided offers each route as a command, on a line of its own.
func (c *command) adviseOnUndecided(e *update.RouteError) []string {
	advice := fmt.Sprintf("%s is at %s. ", c.names[0], nameVersion(e.At))
	if gap, ok := errors.AsType[*update.GapError](e); ok && len(e.Routes) == 0 && isSameVersion(e.At, gap.Before.New) {
		return []string{advice + "If that is the latest version, it needs no update. If not, bring the delta that follows it."}
	}
	switch e.Reason {
	case update.ErrCircle:
		advice += "Leave out the delta that goes back"
	case update.ErrRightsAlone:
		advice += "Keep only the latest of those deltas"
	default:
		advice += "Bring the delta that is missing"
	}
	if len(e.Routes) == 0 {
		return []string{advice + ": no delta that you have named is known to fit this version."}
	}
	lines := []string{advice + ", or choose another version yourself:"}
	for _, route := range e.Routes {
		lines = append(lines, "    "+c.patchCommand(linkNames(route)))
	}
	return lines
}

// patchCommand returns the command that applies some deltas to OLD.
func (c *command) patchCommand(deltas []string) string {
	names := append([]string{c.names[0]}, deltas...)
	if c.verb == "patch" {
		return c.withNames(names)
	}
	words := []string{"rd patch --in-place"}
	if c.files.IsDevice(names[0]) {
		words = []string{"rd patch --overwrite --journal DIR"}
	}
	for _, o := range c.typed {
		if o.name == "trust" || o.name == "part-dir" {
			words = append(words, o.spelling, quote(o.value))
		}
	}
	for _, name := range names {
		words = append(words, quoteName(name))
	}
	return strings.Join(words, " ")
}
