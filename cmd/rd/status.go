package main

import (
	"context"
	"fmt"

	"rd/deltafile/create"
	"rd/deltafile/disk"
	"rd/deltafile/update"
)

// A standing is what status finds out. The JSON keys are promised; see docs/json.md.
type standing struct {
	File         string          `json:"file"`
	Version      *versionName    `json:"version"`
	IsCertain    bool            `json:"certain"`
	Unfinished   *unfinishedInfo `json:"unfinished"`
	LocalChanges []changeInfo    `json:"local_changes"`
	ToApply      []stepInfo      `json:"to_apply"`
	NotNeeded    []stepInfo      `json:"not_needed"`
	IsLatest     bool            `json:"latest"`
	Notes        []string        `json:"notes"`
}

type unfinishedInfo struct {
	Before *versionName `json:"before"`
	After  *versionName `json:"after"`
}

type stepInfo struct {
	Delta string       `json:"delta"`
	After *versionName `json:"after"`
	Seal  *sealInfo    `json:"seal"`
}

func (c *command) status(ctx context.Context, names []string) error {
	if err := c.takeNames(names, arity{first: "the old version", inputs: len(names), most: len(names)}); err != nil {
		return err
	}
	old, deltas := names[0], names[1:]
	switch {
	case old == disk.Standard:
		return usagef("status needs a name for OLD")
	case len(deltas) > 0 && (len(c.excludes) > 0 || c.oneFileSystem):
		return usagef("--exclude, --exclude-from and -x are for status without deltas: a delta has its own patterns")
	}
	if len(deltas) > 0 {
		if err := c.loadTrust(); err != nil {
			return err
		}
	}
	found, failure := update.NewStatus(ctx, old, deltas, c.updateOptions(""))
	if found == nil {
		return failure
	}
	if len(deltas) == 0 && found.Unfinished == nil {
		opts := c.createOptions("reading")
		opts.Archive = true // which only drops the notes on FIFOs and devices
		version, err := create.Identify(ctx, old, opts)
		if err != nil {
			return err
		}
		found.Version, found.IsCertain = version, true
	}
	s := c.newStanding(old, found)
	s.IsLatest = len(deltas) > 0 && failure == nil && found.Unfinished == nil && len(found.Ahead) == 0
	if err := c.showStanding(s, len(deltas) > 0); err != nil {
		return err
	}
	return failure
}

func (c *command) newStanding(old string, status *update.Status) standing {
	s := standing{File: old, IsCertain: status.IsCertain, LocalChanges: []changeInfo{}}
	s.ToApply, s.NotNeeded = c.describeSteps(status.Ahead), c.describeSteps(status.Behind)
	if status.Version != nil {
		s.Version = versionNameOf(*status.Version)
	}
	if u := status.Unfinished; u != nil {
		s.Unfinished = &unfinishedInfo{Before: versionNameOf(u.Old), After: versionNameOf(u.New)}
	}
	for _, change := range status.Local {
		s.LocalChanges = append(s.LocalChanges, changeInfo(change))
	}
	return s
}

func (c *command) describeSteps(links []update.Link) []stepInfo {
	steps := []stepInfo{}
	for _, link := range links {
		steps = append(steps, stepInfo{Delta: link.Name, After: versionNameOf(link.New), Seal: c.describeSeal(link.Seal, nil)})
	}
	return steps
}

func (c *command) showStanding(s standing, hasDeltas bool) error {
	c.console.stopProgress()
	if c.json {
		s.Notes = c.console.takeHeld()
		line, err := jsonLine(s)
		if err != nil {
			return err
		}
		return c.console.print(line + "\n")
	}
	if c.quiet || s.Version == nil && s.Unfinished == nil {
		return nil
	}
	var page infoPage
	page.WriteString(printable(s.File+": "+s.headline(hasDeltas)) + "\n")
	page.localChanges(s.LocalChanges, c.verbose)
	for _, step := range s.ToApply {
		page.row("apply", step.Delta+", which makes "+step.After.String())
		page.seal("", step.Seal)
	}
	for _, step := range s.NotNeeded {
		page.row("skip", step.Delta)
		page.seal("", step.Seal)
	}
	if s.Unfinished == nil && !s.IsCertain && len(s.ToApply) > 0 {
		page.WriteString("A delta may be missing. rd patch --check tells whether these can be applied.\n")
	}
	if s.Unfinished != nil {
		page.WriteString("Unless rd is still working on it, run the same rd patch again.\nFor a folder, rd patch --undo takes it back instead.\n")
	}
	return c.console.print(page.String())
}

func (s standing) headline(hasDeltas bool) string {
	switch u := s.Unfinished; {
	case u != nil && u.Before != nil && u.After != nil:
		return fmt.Sprintf("an update is unfinished, from %s to %s", u.Before, u.After)
	case u != nil:
		return "an update is unfinished"
	case !hasDeltas:
		return s.Version.ID
	}
	text := "version " + s.Version.String()
	if !s.IsCertain {
		text = "nearest to " + text
	}
	if s.IsLatest {
		text += ", the latest"
	}
	if len(s.LocalChanges) > 0 {
		text += ", with " + count(len(s.LocalChanges), "local change")
	}
	return text
}

func (p *infoPage) localChanges(changes []changeInfo, isVerbose bool) {
	const most = 20
	for i, change := range changes {
		switch {
		case i == most && !isVerbose:
			p.rowf("", "and %d more, which -v lists", len(changes)-most)
			return
		case change.Path == "":
			p.row(string(change.Kind), "a file that keeps its size; the deltas cannot tell which")
		default:
			p.row(string(change.Kind), change.Path)
		}
	}
}
