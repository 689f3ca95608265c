// Package assets holds what is built into stb-sim: scenarios, households and
// starter files. They are small texts; all demo media is generated.
package assets

import (
	"embed"
	"io/fs"
	"strings"
)

//go:embed scenarios/*.yaml
var scenarios embed.FS

//go:embed households.yaml
var households string

//go:embed starter-scenario.yaml
var starterScenario string

// ScenarioNames lists the built-in scenarios in alphabetical order.
func ScenarioNames() []string {
	entries, _ := fs.ReadDir(scenarios, "scenarios") // embedded, so it cannot fail
	names := make([]string, len(entries))
	for i, e := range entries {
		names[i] = strings.TrimSuffix(e.Name(), ".yaml")
	}
	return names
}

// Scenario returns the text of a built-in scenario.
func Scenario(name string) (text string, ok bool) {
	data, err := scenarios.ReadFile("scenarios/" + name + ".yaml")
	return string(data), err == nil
}

// Households returns the text of the built-in household file.
func Households() string { return households }

// StarterScenario returns a commented scenario to begin from.
func StarterScenario() string { return starterScenario }
