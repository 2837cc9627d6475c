// Package modeltest draws random updates of folders, and predicts from the manual what
// rd must make of them. It shares no code with rd, so that it cannot share a mistake.
//
// [Draw] turns a seed into a [Scenario], and [Scenario.Predict] turns that into a
// [Prediction]. Both are pure. Only [Read] and [Tree.Write] touch the disk, and they need Linux.
package modeltest
