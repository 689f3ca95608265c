package main

import (
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/stb-sim/stb-sim/assets"
	"github.com/stb-sim/stb-sim/internal/app"
)

// addCompletions teaches the shells what is built in, for cmd and all below it. It goes by the words of
// each usage line and by the flags' names, so a new command needs nothing here.
func addCompletions(cmd *cobra.Command) {
	for name, complete := range map[string]cobra.CompletionFunc{
		"device":    namesOrFiles(func() []string { return app.ShelfNames(assets.Devices) }),
		"household": namesOrFiles(app.HouseholdNames),
		"set":       completeSetting,
		"vary":      completeSetting,
		"decode":    cobra.FixedCompletions([]string{"all", "switches", "none"}, cobra.ShellCompDirectiveNoFileComp),
	} {
		_ = cmd.RegisterFlagCompletionFunc(name, complete) // which fails where there is no such flag
	}
	switch first := strings.Trim(append(strings.Fields(cmd.Use), "")[1], "[]"); {
	case first == "SOURCE" || first == "SCENARIO":
		cmd.ValidArgsFunction = completeSource
	case first == "":
		cmd.ValidArgsFunction = cobra.NoFileCompletions
	case cmd.Name() == "new":
		cmd.ValidArgsFunction, cmd.ValidArgs = completeNew(cmd.ValidArgs), nil
	}
	for _, sub := range cmd.Commands() {
		addCompletions(sub)
	}
}

func completeSource(cmd *cobra.Command, args []string, word string) ([]string, cobra.ShellCompDirective) {
	// "stb-sim " alone offers the commands, which scenarios and files would bury.
	if len(args) > 0 || word == "" && cmd.HasSubCommands() {
		return nil, cobra.ShellCompDirectiveDefault
	}
	return namesOrFiles(func() []string { return app.ShelfNames(assets.Scenarios) })(cmd, args, word)
}

func completeNew(kinds []string) cobra.CompletionFunc {
	shelves := map[string][]assets.Shelf{"scenario": {assets.Examples, assets.Scenarios}, "device": {assets.Devices}}
	return func(_ *cobra.Command, args []string, word string) (names []string, _ cobra.ShellCompDirective) {
		switch len(args) {
		case 0:
			names = kinds
		case 1:
			names = app.ShelfNames(shelves[args[0]]...)
		}
		return beginning(word, names), cobra.ShellCompDirectiveNoFileComp
	}
}

func completeSetting(_ *cobra.Command, _ []string, word string) (keys []string, _ cobra.ShellCompDirective) {
	for _, name := range app.SettingNames() {
		keys = append(keys, name+"=")
	}
	return beginning(word, keys), cobra.ShellCompDirectiveNoSpace | cobra.ShellCompDirectiveNoFileComp
}

// namesOrFiles completes a word that may be built in or a path. A shell looks for files only if it is offered
// nothing, so while a name still fits, the working folder's files are offered with it.
func namesOrFiles(list func() []string) cobra.CompletionFunc {
	return func(_ *cobra.Command, _ []string, word string) ([]string, cobra.ShellCompDirective) {
		names := beginning(word, list())
		if len(names) == 0 {
			return nil, cobra.ShellCompDirectiveDefault
		}
		entries, _ := os.ReadDir(".") // the names will do
		for _, e := range entries {
			if strings.HasPrefix(e.Name(), word) && e.Name()[0] != '.' {
				names = append(names, e.Name())
			}
		}
		return names, cobra.ShellCompDirectiveNoFileComp
	}
}

func beginning(word string, names []string) []string {
	return slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !strings.HasPrefix(name, word) })
}
