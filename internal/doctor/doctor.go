// Package doctor finds out what stb-sim can do on this machine, and what would mend the rest.
package doctor

import (
	"fmt"
	"io"
	"runtime"
	"slices"
	"strings"

	"github.com/stb-sim/stb-sim/internal/libav"
	"github.com/stb-sim/stb-sim/internal/report"
	"github.com/stb-sim/stb-sim/internal/typed"
	"github.com/stb-sim/stb-sim/internal/version"
)

// A Status is how a Check came out.
type Status string

// The statuses.
const (
	OK Status = "ok"
	// Note is for a lack that leaves every command but play able to do its job.
	Note Status = "note"
	Fail Status = "fail"
)

// A Check is one thing that was tried.
type Check struct {
	Name    string   `json:"name"`
	Status  Status   `json:"status"`
	Detail  string   `json:"detail"`
	Found   []string `json:"found,omitempty"`
	Missing []string `json:"missing,omitempty"`
	Effect  string   `json:"effect,omitempty"` // what cannot be used
	Remedy  string   `json:"remedy,omitempty"`
}

// A Report is all that was found.
type Report struct {
	Schema int `json:"schema"`
	version.Build
	Go       string `json:"go"`
	FFmpeg   string `json:"ffmpeg"`
	Platform string `json:"platform"`
	// Headless is set if no check failed.
	Headless bool    `json:"headless"`
	Checks   []Check `json:"checks"`
}

// NewReport puts the versions in use at the head of some checks.
func NewReport(checks ...Check) Report {
	return Report{
		Schema: report.Schema, Build: version.Current(),
		Go: strings.TrimPrefix(runtime.Version(), "go"), FFmpeg: libav.Version(), Platform: runtime.GOOS + "/" + runtime.GOARCH,
		Headless: !slices.ContainsFunc(checks, func(c Check) bool { return c.Status == Fail }), Checks: checks,
	}
}

// Versions returns the report's first line, less the program's name.
func (r Report) Versions() string {
	return fmt.Sprintf("%v, Go %s, FFmpeg %s, %s", r.Build, r.Go, r.FFmpeg, r.Platform)
}

// WriteText writes the report for people.
func (r Report) WriteText(w io.Writer) error {
	var b strings.Builder
	fmt.Fprintf(&b, "stb-sim %s\n\n", r.Versions())
	for _, c := range r.Checks {
		margin := fmt.Sprintf("%-6s%-10s", c.Status, c.Name)
		for _, line := range c.lines() {
			fmt.Fprintf(&b, "%-16s%s\n", margin, typed.Printable(line))
			margin = ""
		}
	}
	switch {
	case !r.Headless:
		b.WriteString("\nSome commands will fail until this is mended.\n")
	case slices.ContainsFunc(r.Checks, func(c Check) bool { return c.Status == Note }):
		b.WriteString("\nEverything that needs no window works. The notes say what is limited.\n")
	default:
		b.WriteString("\nEverything works.\n")
	}
	_, err := io.WriteString(w, b.String())
	return err
}

func (c Check) lines() []string {
	lines := []string{c.Detail}
	for names := range slices.Chunk(c.Found, 8) {
		lines = append(lines, strings.Join(names, " "))
	}
	if c.Status != OK {
		lines = append(lines, "Effect: "+c.Effect, "Remedy: "+c.Remedy)
	}
	return lines
}
