package acceptance

import (
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

// manual returns the path of each page, from the top of the repository.
func manual() []string {
	pages := []string{"README.md"}
	for _, path := range must(filepath.Glob("../docs/*.md")) {
		pages = append(pages, strings.TrimPrefix(path, "../"))
	}
	return pages
}

// A fence is a block of code in a page.
type fence struct {
	language string
	line     int    // of its first line of code
	lead     string // the last line of prose before it
	lines    []string
}

// readMarkdown parts a page into its lines of prose and its blocks of code.
func readMarkdown(path string) (prose []string, fences []fence) {
	var (
		open         *fence
		indent, lead string
	)
	for i, line := range strings.Split(string(must(os.ReadFile(path))), "\n") {
		before, language, marked := strings.Cut(line, "```")
		switch marked = marked && strings.TrimSpace(before) == ""; {
		case marked && open == nil:
			open, indent = &fence{language: language, line: i + 2, lead: lead}, before
		case marked:
			fences, open, lead = append(fences, *open), nil, ""
		case open != nil:
			open.lines = append(open.lines, strings.TrimPrefix(line, indent))
		case line != "":
			prose, lead = append(prose, line), line
		}
	}
	return prose, fences
}

var (
	inlineCode  = regexp.MustCompile("`[^`]*`")
	linkTarget  = regexp.MustCompile(`\]\(([^)\s]+)[^)]*\)`)
	heading     = regexp.MustCompile(`^#+ +(.*)`)
	notInAnchor = regexp.MustCompile(`[^\pL\pN _-]`)
)

// anchors returns those that GitHub gives a page's headings.
func anchors(path string) (all []string) {
	prose, _ := readMarkdown(path)
	for _, line := range prose {
		if m := heading.FindStringSubmatch(line); m != nil {
			stem := strings.ReplaceAll(notInAnchor.ReplaceAllString(strings.ToLower(linkTarget.ReplaceAllString(m[1], "")), ""), " ", "-")
			name := stem
			for n := 1; slices.Contains(all, name); n++ {
				name = fmt.Sprint(stem, "-", n)
			}
			all = append(all, name)
		}
	}
	return all
}

func TestTheDocsLinksResolve(t *testing.T) {
	t.Parallel()
	for _, page := range manual() {
		from := filepath.Join("..", page)
		prose, _ := readMarkdown(from)
		for _, m := range linkTarget.FindAllStringSubmatch(inlineCode.ReplaceAllString(strings.Join(prose, "\n"), ""), -1) {
			link, to := must(url.Parse(m[1])), from
			if link.IsAbs() {
				continue
			}
			if link.Path != "" {
				to = filepath.Join(filepath.Dir(from), link.Path)
			}
			if _, err := os.Stat(to); err != nil {
				t.Errorf("%s links to %s: %v", page, m[1], err)
			} else if link.Fragment != "" && !slices.Contains(anchors(to), link.Fragment) {
				t.Errorf("%s links to %s, which is not among %q", page, m[1], anchors(to))
			}
		}
	}
}
