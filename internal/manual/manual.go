// Package manual writes the manual pages from the commands' own help, so that the two cannot differ.
package manual

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/stb-sim/stb-sim/internal/version"
)

// exitHeading opens the paragraph of a command's help that becomes a section of its own.
const exitHeading = "Exit status: "

// Write puts a page for root, and one for each command under it, in dir.
func Write(root *cobra.Command, dir string) error {
	date, err := pageDate()
	if err != nil {
		return err
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	for _, cmd := range append(below(root), root) {
		if err := os.WriteFile(filepath.Join(dir, pageName(cmd)+".1"), []byte(describe(cmd, date)), 0o644); err != nil {
			return err
		}
	}
	return nil
}

// below lists the commands under cmd, less cobra's own for each shell, which the main page covers.
func below(cmd *cobra.Command) (all []*cobra.Command) {
	for _, sub := range cmd.Commands() {
		if sub.IsAvailableCommand() && sub.Name() != "completion" {
			all = append(append(all, sub), below(sub)...)
		}
	}
	return all
}

func pageName(cmd *cobra.Command) string { return strings.ReplaceAll(cmd.CommandPath(), " ", "-") }

func describe(cmd *cobra.Command, date time.Time) string {
	cmd.InitDefaultHelpFlag()
	cmd.InitDefaultVersionFlag()
	var p page
	p.macro("TH", strings.ToUpper(pageName(cmd)), "1", date.Format(time.DateOnly), "stb-sim "+version.Current().Number, "User Commands")
	p.WriteString(".nh\n.ad l\n") // a hyphen added to a flag or a URL would mislead

	short, usage := cmd.Short, cmd.UseLine()
	if !cmd.HasParent() {
		short, usage = summary, usage+"\n"+cmd.Name()+" COMMAND ..."
	}
	p.section("NAME", pageName(cmd)+" - "+strings.ToLower(short[:1])+short[1:])
	p.macro("SH", "SYNOPSIS")
	p.verbatim(usage)

	paragraphs, exit := strings.Split(cmp.Or(cmd.Long, cmd.Short+"."), "\n\n"), usualExit
	if i := slices.IndexFunc(paragraphs, func(s string) bool { return strings.HasPrefix(s, exitHeading) }); i >= 0 {
		exit = strings.TrimPrefix(paragraphs[i], exitHeading)
		paragraphs = slices.Delete(paragraphs, i, i+1)
	}
	p.section("DESCRIPTION", paragraphs...)
	p.list("COMMANDS", commands(cmd))
	p.list("OPTIONS", options(cmd))
	exit, remark, _ := strings.Cut(strings.Join(strings.Fields(exit), " ")+" ", ". ")
	p.list("EXIT STATUS", statuses(exit))
	if remark != "" {
		p.macro("PP")
		p.text(remark)
	}
	if cmd.Example != "" {
		p.macro("SH", "EXAMPLES")
		p.verbatim(cmd.Example)
	}
	if cmd.HasParent() {
		p.section("SEE ALSO", pageName(cmd.Root())+"(1), for the environment and files.")
	} else {
		p.list("ENVIRONMENT", environment)
		p.list("FILES", files)
		p.section("SEE ALSO", seeAlso...)
	}
	return p.String()
}

func commands(cmd *cobra.Command) (items []item) {
	for _, sub := range below(cmd) {
		items = append(items, item{term: strings.TrimPrefix(sub.CommandPath(), cmd.CommandPath()+" "), text: sub.Short + ". See " + pageName(sub) + "(1)."})
	}
	return items
}

func options(cmd *cobra.Command) (items []item) {
	cmd.Flags().VisitAll(func(f *pflag.Flag) {
		if f.Hidden {
			return
		}
		it := item{term: "--" + f.Name}
		if f.Shorthand != "" {
			it.term = "-" + f.Shorthand + ", " + it.term
		}
		it.value, it.text = pflag.UnquoteUsage(f)
		if !slices.Contains([]string{"", "0", "false", "[]"}, f.DefValue) {
			it.text += " (default: " + f.DefValue + ")"
		}
		items = append(items, it)
	})
	return items
}

// statuses takes apart "0 fine; 1 a switch was missed; 2 …".
func statuses(text string) (items []item) {
	for clause := range strings.SplitSeq(text, "; ") {
		if status, meaning, _ := strings.Cut(clause, " "); len(status) == 1 && status[0] <= '9' || items == nil {
			items = append(items, item{term: status, text: meaning})
		} else {
			items[len(items)-1].text += "; " + clause
		}
	}
	return items
}
