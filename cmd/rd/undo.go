package main

import (
	"context"

	"rd/deltafile/update"
)

// undoUpdate takes back the unfinished update of a folder.
func (c *command) undoUpdate(ctx context.Context, names []string) error {
	if len(names) != 1 {
		return usagef("--undo takes OLD and nothing else: it needs no delta")
	}
	if c.overwrite || c.journal != "" {
		return usagef("--undo is for a folder; an update by --overwrite can only be finished")
	}
	c.names = names
	undo := update.Undo
	if c.check {
		undo = update.CheckUndo
	}
	wasUnfinished, err := undo(ctx, names[0], c.updateOptions(""))
	if err != nil {
		return err
	}
	summary := "the update of " + names[0] + " has been taken back"
	switch {
	case !wasUnfinished:
		c.note(names[0] + " has no unfinished update, so there is nothing to undo")
		summary = "Nothing has changed."
	case c.check:
		summary = "the unfinished update of " + names[0] + " can be taken back"
	}
	return c.report(statistics{}, summary)
}
