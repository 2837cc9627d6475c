//go:build unix

package update_test

import (
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"rd/deltafile/create"
	"rd/deltafile/update"
	"rd/format"
	"rd/testdata/disktest"
)

var (
	graphSeed  = flag.Uint64("graph.seed", 0, "the first seed of TestRandomGraphs")
	graphCount = flag.Uint64("graph.count", 100, "how many seeds it tries")
)

// A step is a delta between two versions, which are numbered.
type step struct {
	from, to int
	size     int64
}

func (s step) name() string { return fmt.Sprintf("d%d-%d", s.from, s.to) }

// makeDelta writes the step's exact delta, and returns its size.
func (s step) makeDelta(t *testing.T) int64 {
	result, err := create.Delta(t.Context(), versionName(s.from), versionName(s.to), s.name(), &create.Options{Exact: true, Threads: 1})
	if err != nil {
		t.Fatal(err)
	}
	return result.Output.Size
}

// A graph is the model: it knows the versions by their numbers, and tries every route.
type graph []step

// routes returns all the ways from one version to another that pass none twice.
func (g graph) routes(from, to int, passed ...int) (routes []graph) {
	if from == to {
		return []graph{nil}
	}
	for _, s := range g {
		if s.from == from && !slices.Contains(passed, s.to) {
			for _, rest := range g.routes(s.to, to, append(slices.Clone(passed), from)...) {
				routes = append(routes, append(graph{s}, rest...))
			}
		}
	}
	return routes
}

func (g graph) size() (size int64) {
	for _, s := range g {
		size += s.size
	}
	return size
}

// latest returns the version that every other leads to, and that leads nowhere.
func (g graph) latest() (version int, ok bool) {
	for _, candidate := range g {
		contradicts := func(s step) bool { return s.from == candidate.to || len(g.routes(s.to, candidate.to)) == 0 }
		if !slices.ContainsFunc(g, contradicts) {
			return candidate.to, true
		}
	}
	return 0, false
}

func (g graph) of(links []update.Link) (route graph) {
	for _, link := range links {
		route = append(route, g[slices.IndexFunc(g, func(s step) bool { return s.name() == link.Name })])
	}
	return route
}

func versionName(number int) string { return fmt.Sprint("v", number) }

// drawVersions makes versions that all differ. Each has one change: of content, a new file, a deletion or a mode.
func drawVersions(t *testing.T, dice *rand.Rand, count int) {
	file := func() disktest.Entry {
		return disktest.Entry{Mode: 0o644, Content: disktest.Random(byte(dice.Uint32()), 100*(1+dice.IntN(3)))}
	}
	version := disktest.Tree{"VERSION": {Mode: 0o644, Content: []byte("00")}}
	for number := range count {
		version[fmt.Sprint("spare", number)] = file()
	}
	for number := range count {
		version = maps.Clone(version)
		spare := fmt.Sprint("spare", number)
		switch dice.IntN(6) {
		case 0:
			delete(version, spare)
		case 1:
			version[spare] = disktest.Entry{Mode: fs.FileMode(0o600), Content: version[spare].Content}
		case 2:
			version[fmt.Sprint("added", number)] = file()
		default:
			version["VERSION"] = disktest.Entry{Mode: 0o644, Content: fmt.Appendf(nil, "%02d", number+1)}
		}
		version.Make(t, versionName(number))
	}
}

// drawDeltas makes most of the single steps, some leaps, and now and then a way back.
func drawDeltas(t *testing.T, dice *rand.Rand, versions int) (g graph) {
	for from := range versions {
		for to := range versions {
			isDrawn := to == from+1 && dice.IntN(12) > 0 || to > from+1 && dice.IntN(versions) == 0 || to < from && dice.IntN(3*versions*versions) == 0
			if !isDrawn {
				continue
			}
			s := step{from: from, to: to}
			s.size = s.makeDelta(t)
			g = append(g, s)
		}
	}
	dice.Shuffle(len(g), func(i, j int) { g[i], g[j] = g[j], g[i] })
	return g
}

func TestRandomGraphs(t *testing.T) {
	var refused int
	for seed := *graphSeed; seed < *graphSeed+*graphCount; seed++ {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			disktest.WorkInTemp(t)
			dice := rand.New(rand.NewPCG(seed, 0))
			versions := 2 + dice.IntN(11)
			drawVersions(t, dice, versions)
			g := drawDeltas(t, dice, versions)
			if len(g) == 0 {
				return
			}
			s := g[dice.IntN(len(g))]
			start := []int{s.from, s.to}[dice.IntN(2)]
			t.Logf("from %d, by %v", start, g)
			if !judgeChain(t, g, start) {
				refused++
			}
		})
	}
	if *graphCount >= 50 && (refused == 0 || refused > int(*graphCount/2)) {
		t.Errorf("%d of %d graphs have no latest version, so one of the two outcomes is hardly tried", refused, *graphCount)
	}
}

// judgeChain reports whether the deltas have a latest version.
func judgeChain(t *testing.T, g graph, start int) bool {
	disktest.Snapshot(versionName(start)).Make(t, "site")
	var names []string
	for _, s := range g {
		names = append(names, s.name())
	}
	chain, err := update.NewChain(t.Context(), "site", names, &inPlace)
	latest, ok := g.latest()
	if !ok {
		judgeRefusal(t, g, start, err)
		return false
	}
	if err != nil {
		t.Fatal(err)
	}
	least := slices.MinFunc(g.routes(start, latest), func(a, b graph) int { return int(a.size() - b.size()) })
	if taken := g.of(chain.Ahead); start != latest && taken.size() != least.size() {
		t.Errorf("it takes %v, and not %v", taken, least)
	}
	status, err := update.NewStatus(t.Context(), "site", names, nil)
	if err != nil || status.Version.Name != versionName(start) || len(status.Local) > 0 || (len(status.Ahead) == 0) != (start == latest) {
		t.Errorf("the status is %+v, %v", status, err)
	}
	applyAndCompare(t, chain.Ahead, latest)
	if again, err := update.NewChain(t.Context(), "site", names, &inPlace); err != nil {
		t.Errorf("running it again: %v", err)
	} else {
		applyAndCompare(t, again.Ahead, latest)
	}
	return true
}

// judgeRefusal also tries each route that is offered.
func judgeRefusal(t *testing.T, g graph, start int, err error) {
	undecided, ok := errors.AsType[*update.RouteError](err)
	if !ok || !errors.Is(err, format.ErrWrongOld) {
		t.Fatalf("there is no latest version, but the error is %v", err)
	}
	var reached []int
	for _, links := range undecided.Routes {
		end := g.of(links)[len(links)-1].to
		reached = append(reached, end)
		applyAndCompare(t, links, end)
		os.RemoveAll("site")
		disktest.Snapshot(versionName(start)).Make(t, "site")
	}
	for _, s := range g {
		goesOn := slices.ContainsFunc(g, func(next step) bool { return next.from == s.to })
		if !goesOn && s.to != start && len(g.routes(start, s.to)) > 0 && !slices.Contains(reached, s.to) {
			t.Errorf("no route to version %d is offered", s.to)
		}
	}
}

func applyAndCompare(t *testing.T, links []update.Link, version int) {
	t.Helper()
	for _, link := range links {
		if err := applyDelta(t, nil, "site", link.Name, inPlace); err != nil {
			t.Fatalf("applying %s: %v", link.Name, err)
		}
	}
	if difference := disktest.Snapshot("site").Diff(disktest.Snapshot(versionName(version))); difference != "" {
		t.Fatalf("it is not version %d: %s", version, difference)
	}
}

// makeReleases makes versions 0, 1, ... and an exact delta for each step, and returns the names of the deltas.
func makeReleases(t *testing.T, releases ...disktest.Tree) (names []string) {
	disktest.WorkInTemp(t)
	for number, release := range releases {
		release.Make(t, versionName(number))
		if number == 0 {
			continue
		}
		s := step{from: number - 1, to: number}
		s.makeDelta(t)
		names = append(names, s.name())
	}
	return names
}

// lettered returns a folder with a file for each letter. A capital gives the file other content.
func lettered(letters string) disktest.Tree {
	folder := disktest.Tree{}
	for _, letter := range letters {
		folder[strings.ToLower(string(letter))] = disktest.Entry{Mode: 0o644, Content: disktest.Random(byte(letter), int(letter))}
	}
	return folder
}

// A version with few entries has few that can differ.
func TestSmallVersionDoesNotHideALaterOne(t *testing.T) {
	names := makeReleases(t, lettered(""), lettered("abz"), lettered("abcdefghiz"), lettered("aBcdefghijz"))
	install := step{from: 0, to: 3}
	install.makeDelta(t)
	names = append([]string{install.name()}, names...)
	for site, want := range map[string]int{
		"":            0,
		"Abz":         1,
		"bz":          1,
		"Abcdefghiz":  2,
		"abCdefghiz":  2,
		"aBCdefghijz": 3,
		"abcdefghz":   1, // they may have been copied by hand, and the next delta brings the rest
	} {
		lettered(site).Make(t, "site-"+site)
		status, err := update.NewStatus(t.Context(), "site-"+site, names, nil)
		if err != nil {
			t.Fatalf("%q: %v", site, err)
		}
		if status.Version.Name != versionName(want) {
			t.Errorf("%q is taken for %s, and not version %d", site, status.Version.Name, want)
		}
	}
}

func TestFolderWithNothingOfAVersionIsNotThatVersion(t *testing.T) {
	names := makeReleases(t, lettered("ab"), lettered("abc"))
	for _, site := range []string{"", "x"} {
		lettered(site).Make(t, "site-"+site)
		if _, err := update.NewStatus(t.Context(), "site-"+site, names, nil); !errors.Is(err, update.ErrUnknownVersion) {
			t.Errorf("%q: %v", site, err)
		}
	}
}
