// Package assets holds what is built into stb-sim: scenarios, device profiles,
// households and starter files. They are small texts; all demo media is generated.
package assets

import (
	"embed"
	"io/fs"
	"strings"
)

//go:embed households.yaml scenarios examples devices switches
var files embed.FS

// A Shelf is one kind of built-in file.
type Shelf string

// The shelves.
const (
	// Scenarios can be played by name.
	Scenarios Shelf = "scenarios"
	// Examples are scenarios to copy and edit. Some need the user's own files.
	Examples Shelf = "examples"
	Devices  Shelf = "devices"
	Switches Shelf = "switches"
)

// Names lists the shelf in alphabetical order.
func (s Shelf) Names() []string {
	entries, _ := fs.ReadDir(files, string(s)) // an unknown shelf is empty
	names := make([]string, len(entries))
	for i, e := range entries {
		names[i] = strings.TrimSuffix(e.Name(), ".yaml")
	}
	return names
}

// Text returns one of the shelf's files.
func (s Shelf) Text(name string) (text string, ok bool) {
	data, err := files.ReadFile(string(s) + "/" + name + ".yaml")
	return string(data), err == nil
}

// Households returns the text of the built-in household file.
func Households() string {
	data, _ := files.ReadFile("households.yaml") // embedded, so it cannot fail
	return string(data)
}
