package version

import (
	"runtime/debug"
	"testing"
)

func TestTheStampedRevision(t *testing.T) {
	commit := debug.BuildSetting{Key: "vcs.revision", Value: "0123456789abcdef0123"}
	for want, settings := range map[string][]debug.BuildSetting{
		"1.0":                      nil,
		"1.0 (0123456789ab)":       {commit, {Key: "vcs.modified", Value: "false"}},
		"1.0 (0123456789ab-dirty)": {commit, {Key: "vcs.modified", Value: "true"}},
	} {
		if got := (Build{"1.0", stamped(settings)}).String(); got != want {
			t.Errorf("%q, want %q", got, want)
		}
	}
}
