package modeltest

import (
	"maps"
	"path"
	"slices"
)

// Gap returns a path at which an unfinished update has left a running system without
// a file that it has at every stage, or without the target of a symbolic link. The system
// may refuse the hard link that closes the gap at another user's file.
func (p Prediction) Gap(site Tree, account Account) (name string, ok bool) {
	for _, name := range p.Final().Paths() {
		if first := p.Stages[0][name]; account.User != 0 && first.exists() && first.User != account.User {
			continue
		}
		isAlwaysThere, alwaysResolves := true, true
		for _, stage := range p.Stages {
			_, resolves := stage.fileBeside(name)
			isAlwaysThere = isAlwaysThere && stage[name].exists() && stage[name].Kind != Folder
			alwaysResolves = alwaysResolves && resolves
		}
		if _, resolves := site.fileBeside(name); isAlwaysThere && !site[name].exists() || alwaysResolves && !resolves {
			return name, true
		}
	}
	return "", false
}

// Bystanders returns the files of the site that no delta reads or changes, such as a log.
func (s Scenario) Bystanders() []string {
	site, stages := s.Home.Sub(Site), s.Predict().Stages
	return slices.DeleteFunc(site.PathsOf(File), func(name string) bool {
		isChanged := slices.ContainsFunc(stages, func(stage Tree) bool {
			return !stage[name].hasContentOf(site[name]) || stage[name].differences(site[name]) != 0
		})
		hasOtherNames := len(s.Home.namesOf(Site+"/"+name)) > 1
		longer := site[name]
		longer.Content += "appended"
		return isChanged || hasOtherNames || len(s.WithFile(name, longer).Predict().Objections) > 0
	})
}

// WithFile returns the scenario in which a file of the site is another.
func (s Scenario) WithFile(name string, file Entry) Scenario {
	s.Home = maps.Clone(s.Home)
	file.Inode = s.Home[Site+"/"+name].Inode
	s.Home[Site+"/"+name] = file
	return s
}

// WritablePaths returns where a program could write in an unfinished site: to its files, at a new
// path, and where another stage has an entry.
func (p Prediction) WritablePaths(site Tree) []string {
	paths := slices.DeleteFunc(allPaths(p.Stages...), func(name string) bool {
		isFree := !site[name].exists() && site[path.Dir(name)].Kind == Folder
		return !isFree && site[name].Kind != File
	})
	folders := site.PathsOf(Folder)
	return append(paths, path.Join(folders[len(folders)-1], "late"))
}
