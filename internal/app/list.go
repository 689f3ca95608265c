package app

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/stb-sim/stb-sim/assets"
	"github.com/stb-sim/stb-sim/internal/report"
	"github.com/stb-sim/stb-sim/internal/source"
)

type listed struct {
	Name        string `json:"name"`
	Description string `json:"description"`
}

// List prints what is built in.
func (a App) List(asJSON bool) error {
	all := struct {
		Schema     int      `json:"schema"`
		Scenarios  []listed `json:"scenarios"`
		Households []listed `json:"households"`
		Settings   []string `json:"settings"`
	}{Schema: report.Schema, Settings: settingNames()}
	for _, name := range assets.ScenarioNames() {
		s, err := source.LoadScenario(name, nil)
		if err != nil {
			return err
		}
		all.Scenarios = append(all.Scenarios, listed{name, s.Description})
	}
	households, err := builtInHouseholds()
	if err != nil {
		return err
	}
	for _, h := range households {
		var attributes []string
		for _, name := range slices.Sorted(maps.Keys(h.Attributes)) {
			attributes = append(attributes, fmt.Sprintf("%s=%v", name, h.Attributes[name]))
		}
		all.Households = append(all.Households, listed{h.ID, strings.Join(attributes, " ")})
	}
	if asJSON {
		return report.WriteJSON(a.Stdout, all)
	}
	t := tabwriter.NewWriter(a.Stdout, 0, 0, 2, ' ', 0)
	section := func(heading string, items []listed) {
		_, _ = fmt.Fprintln(t, heading) // Flush reports a failure
		for _, item := range items {
			_, _ = fmt.Fprintf(t, "  %s\t%s\n", item.Name, item.Description)
		}
		_, _ = fmt.Fprintln(t)
	}
	section("Scenarios", all.Scenarios)
	section("Households (--household)", all.Households)
	_, _ = fmt.Fprintln(t, "Settings (--set)")
	for names := range slices.Chunk(all.Settings, 5) {
		_, _ = fmt.Fprintf(t, "  %s\n", strings.Join(names, "\t"))
	}
	return t.Flush()
}
