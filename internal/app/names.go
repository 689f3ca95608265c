package app

import (
	"github.com/stb-sim/stb-sim/assets"
	"github.com/stb-sim/stb-sim/internal/targeting"
)

// ShelfNames lists built-in files for a shell to complete: each name, a tab, and its description.
func ShelfNames(shelves ...assets.Shelf) (names []string) {
	for _, shelf := range shelves {
		for _, item := range listShelf(shelf) {
			names = append(names, item.Name+"\t"+item.Description)
		}
	}
	return names
}

// HouseholdNames lists the built-in households likewise.
func HouseholdNames() (names []string) {
	for _, h := range targeting.BuiltIn() {
		names = append(names, h.ID+"\t"+targeting.Describe(h.Household))
	}
	return names
}

// SettingNames lists the keys of --set.
func SettingNames() []string { return settingNames() }
