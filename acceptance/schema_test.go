package acceptance

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stb-sim/stb-sim/internal/schematest"
)

// TestWhatTheCommandWritesFitsItsSchema leaves "new KIND NAME" to the tests of the built-in files, which it prints.
func TestWhatTheCommandWritesFitsItsSchema(t *testing.T) {
	t.Parallel()
	fits := func(format, text string, parts ...string) {
		t.Helper()
		wantText(t, "the "+format+" file", text, parts...)
		if err := schematest.Load(t, "..", format).Check(text); err != nil {
			t.Errorf("%v\n%s", err, text)
		}
	}
	file := func(path ...string) string { return string(must(os.ReadFile(filepath.Join(path...)))) }
	for _, format := range []string{"scenario", "device", "switches"} {
		fits(format, tool(t, binary, "new", format).stdout, "version: 1")
	}

	targeted := sharedPlant(t, "targeted", `
duration: 9s
criteria: {delivery: out-of-band, arrive: 500ms}
attributes: {renewal: date}
channels: [{breaks: [{at: 2s, level: 1, duration: 4s, ads: [{name: ad1, rule: children > 0}]}]}]
campaigns:
  - {name: cars, ads: ad1, from: 2026-01-01, until: 2026-02-01, caps: [2 per week, 9 in all], spacing: 90m, control: 0.5%, goal: 9, probability: 100%}
control: [{at: 7s, pause: cars}, {at: 8s, household: a, attributes: {children: 0}}]
viewer: [{at: 0s, channel: 1}]
households: [{id: a, attributes: {children: 1, pets: [cat], renewal: 2026-03-01, owner: yes, income: null}}]`)
	fits("plant", file(targeted, "plant.yaml"), "rules:", "campaigns:", "control:", "viewer:", "households:")
	fits("plant", file(labPlant(t, 0), "plant.yaml"), "rf31.ts")
	fits("plant", file(storedPlant(t), "plant.yaml"), "stored_filler:")

	state := filepath.Join(t.TempDir(), "state.json")
	tool(t, binary, "run", targeted, "--decode", "none", "--state", state)
	fits("state", file(state), `"impressions": 1`)
}
