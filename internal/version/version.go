// Package version says which stb-sim this is.
package version

import (
	"cmp"
	"runtime/debug"
)

// A package sets these with the linker's -X flag. This is the only place that holds the project's version.
var (
	number   = "0.1.0"
	revision = ""
)

// A Build identifies the source that the program was made from.
type Build struct {
	Number string `json:"version"`
	// Revision is the commit, with "-dirty" if files had been changed. It is empty if unknown.
	Revision string `json:"revision"`
}

// Current returns the running program's Build.
func Current() Build {
	var settings []debug.BuildSetting
	if info, ok := debug.ReadBuildInfo(); ok {
		settings = info.Settings
	}
	return Build{number, cmp.Or(revision, stamped(settings))}
}

// stamped returns the revision that the go command found, as git describe would write it.
func stamped(settings []debug.BuildSetting) string {
	var commit, dirty string
	for _, s := range settings {
		switch {
		case s.Key == "vcs.revision":
			commit = s.Value[:min(len(s.Value), 12)]
		case s.Key == "vcs.modified" && s.Value == "true":
			dirty = "-dirty"
		}
	}
	if commit == "" {
		return ""
	}
	return commit + dirty
}

func (b Build) String() string {
	if b.Revision == "" {
		return b.Number
	}
	return b.Number + " (" + b.Revision + ")"
}
