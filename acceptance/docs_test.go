package acceptance

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"
)

// TestTheDocsCommands follows each page from the top, in an empty folder with the fixtures.
//
//   - In a sh block, each stb-sim command must exit 0, or N if the line's comment says "exits N".
//     Of other commands, echo is obeyed. The rest are skipped, and pass on what is piped to them.
//   - In a text block, the lines after "$ stb-sim ..." must be how its output begins. A line
//     of "..." stands for any number of others.
//   - Any block that follows a line with "as `NAME.EXT`" is saved as that file, unless it holds a URL.
//
// Some commands cannot be run as written: see adapt. With -v, the log says how each was tried.
func TestTheDocsCommands(t *testing.T) {
	t.Parallel()
	for _, page := range manual() {
		t.Run(filepath.Base(page), func(t *testing.T) {
			t.Parallel()
			_, fences := readMarkdown(filepath.Join("..", page))
			r := follower{t: t, dir: t.TempDir()}
			for _, f := range fences {
				r.follow(page, f)
			}
		})
	}
}

// A follower does what one page says.
type follower struct {
	t     *testing.T
	dir   string
	place string // of the line that is being followed
}

var (
	savedAs = regexp.MustCompile("\\bas `([\\w-]+\\.\\w+)`")
	exits   = regexp.MustCompile(`\bexits (\d)`)
)

func (r *follower) follow(page string, f fence) {
	transcript := f.language == "text" && len(f.lines) > 0 && strings.HasPrefix(f.lines[0], "$ ")
	if f.language != "sh" && !transcript {
		text := strings.Join(f.lines, "\n") + "\n"
		if m := savedAs.FindStringSubmatch(f.lead); m != nil && !strings.Contains(text, "://") {
			save(r.t, filepath.Join(r.dir, m[1]), text)
		}
		return
	}
	for i := 0; i < len(f.lines); i++ {
		r.place = fmt.Sprintf("%s:%d", page, f.line+i)
		line := strings.TrimPrefix(f.lines[i], "$ ")
		for ; strings.HasSuffix(line, `\`) && i+1 < len(f.lines); i++ {
			line = strings.TrimSuffix(line, `\`) + f.lines[i+1]
		}
		var shown []string
		for ; transcript && i+1 < len(f.lines) && !strings.HasPrefix(f.lines[i+1], "$ "); i++ {
			shown = append(shown, f.lines[i+1])
		}
		if got, whole := r.line(line); whole && !beginsAs(got, shown) {
			r.t.Errorf("%s: %s\nprints\n%s\nand not\n%s", r.place, line, got, strings.Join(shown, "\n"))
		}
	}
}

// line returns what a line of shell prints, and whether all of it was run as written.
func (r *follower) line(line string) (printed string, whole bool) {
	pipelines, comment := parseShell(line)
	status := 0
	if m := exits.FindStringSubmatch(comment); m != nil {
		status = int(m[1][0] - '0')
	}
	whole = true
	for _, stages := range pipelines {
		piped := ""
		for _, s := range stages {
			switch filepath.Base(s.words[0]) {
			case "stb-sim":
				var how manner
				piped, how = r.stbSim(s, piped, status)
				whole = whole && how == asWritten
			case "echo":
				piped = r.redirect(s, strings.Join(s.words[1:], " ")+"\n")
			default:
				whole = false
			}
		}
		printed += piped
	}
	return printed, whole
}

func (r *follower) stbSim(s stage, stdin string, status int) (string, manner) {
	args, how := adapt(r.t, s)
	if how != flagsOnly {
		r.provide(append([]string{s.in}, args...))
		if s.in != "" {
			stdin = string(must(os.ReadFile(filepath.Join(r.dir, s.in))))
		}
	}
	ctx, cancel := context.WithTimeout(r.t.Context(), 5*time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, binary, args...)
	cmd.Dir, cmd.Stdin = r.dir, strings.NewReader(stdin)
	began := time.Now()
	out := execute(r.t, cmd)
	r.t.Logf("%s: %s, in %.1f s: %s", r.place, how, time.Since(began).Seconds(), strings.Join(s.words, " "))
	switch {
	case how == flagsOnly || how == onLoopback:
		status = 0
	case how == headless && out.status == 1: // a page need not say how a window's run will end
		status = 1
	}
	if out.status != status {
		r.t.Errorf("%s: stb-sim %q exits %d, want %d\n%s%s", r.place, args, out.status, status, out.stderr, out.stdout)
	}
	if how == flagsOnly {
		return "", how
	}
	return r.redirect(s, out.stdout), how
}

// provide makes the fixtures that a command reads, unless the page has made its own.
func (r *follower) provide(args []string) {
	for i, arg := range args {
		name, _, _ := strings.Cut(arg, "/")
		if create := fixtures[name]; create != nil && (i == 0 || !slices.Contains([]string{"-o", "--output"}, args[i-1])) {
			if _, err := os.Stat(filepath.Join(r.dir, name)); err != nil {
				create(r.t, filepath.Join(r.dir, name))
			}
		}
	}
}

// redirect returns what is left of a command's output for the terminal or a pipe.
func (r *follower) redirect(s stage, text string) string {
	if s.out == "" {
		return text
	}
	if path := filepath.Join(r.dir, s.out); filepath.IsLocal(s.out) && !s.expands {
		if before, err := os.ReadFile(path); err == nil && s.appends {
			text = string(before) + text
		}
		save(r.t, path, text)
	}
	return ""
}

func beginsAs(got string, shown []string) bool {
	pattern := `\A`
	for line := range strings.Lines(strings.TrimRight(strings.Join(shown, "\n"), "\n")) {
		if line = strings.TrimRight(line, " \n"); line == "..." {
			pattern += `(?:.*\n)*`
		} else {
			pattern += regexp.QuoteMeta(line) + ` *\n`
		}
	}
	return regexp.MustCompile(pattern).MatchString(got)
}
