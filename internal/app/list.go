package app

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/stb-sim/stb-sim/assets"
	"github.com/stb-sim/stb-sim/internal/report"
	"github.com/stb-sim/stb-sim/internal/scenario"
	"github.com/stb-sim/stb-sim/internal/targeting"
	"github.com/stb-sim/stb-sim/internal/typed"
	"github.com/stb-sim/stb-sim/internal/yamlfile"
)

type listed struct {
	Name        string `json:"name"`
	Description string `json:"description"`
}

func listShelf(shelf assets.Shelf) (items []listed) {
	for _, name := range shelf.Names() {
		text, _ := shelf.Text(name)
		root, _ := yamlfile.Parse(name, []byte(text)) // the tests read every one
		description, _ := root.Child("description")
		items = append(items, listed{name, description.Verbatim()})
	}
	return items
}

func listFaults() (items []listed) {
	for _, f := range scenario.FaultKinds {
		if f.Usual > 0 {
			f.Description += fmt.Sprintf(" (%v)", f.Usual)
		}
		items = append(items, listed{string(f.Name), f.Description})
	}
	return items
}

// List prints what is built in.
func (a App) List(asJSON bool) error {
	all := struct {
		Schema     int      `json:"schema"`
		Scenarios  []listed `json:"scenarios"`
		Examples   []listed `json:"examples"`
		Devices    []listed `json:"devices"`
		Households []listed `json:"households"`
		Faults     []listed `json:"faults"`
		Settings   []string `json:"settings"`
	}{report.Schema, listShelf(assets.Scenarios), listShelf(assets.Examples), listShelf(assets.Devices), nil, listFaults(), settingNames()}
	for _, h := range targeting.BuiltIn() {
		all.Households = append(all.Households, listed{h.ID, targeting.Describe(h.Household)})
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
	section("Examples (stb-sim new scenario NAME)", all.Examples)
	section("Devices (--device)", all.Devices)
	section("Households (--household)", all.Households)
	section("Faults (--set fault=NAME, or NAME:AMOUNT)", all.Faults)
	_, _ = fmt.Fprintln(t, "Settings (--set)")
	for names := range slices.Chunk(all.Settings, 5) {
		_, _ = fmt.Fprintf(t, "  %s\n", strings.Join(names, "\t"))
	}
	return t.Flush()
}

// New prints a built-in file of one kind: the named one, or the commented starter.
func (a App) New(kind, name string) error {
	kinds := map[string][]assets.Shelf{"scenario": {assets.Examples, assets.Scenarios}, "device": {assets.Devices}, "switches": {assets.Switches}}
	shelves, starter := kinds[kind], "starter"
	if kind == "device" {
		starter = "typical"
	} else if shelves == nil {
		return typed.Unknown("kind of file", kind, append(slices.Sorted(maps.Keys(kinds)), "households"))
	}
	var names []string
	for _, shelf := range shelves {
		if text, ok := shelf.Text(cmp.Or(name, starter)); ok {
			_, err := io.WriteString(a.Stdout, text)
			return err
		}
		names = append(names, shelf.Names()...)
	}
	return typed.Unknown(kind, name, names)
}
