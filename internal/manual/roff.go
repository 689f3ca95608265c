package manual

import (
	"fmt"
	"os"
	"strconv"
	"strings"
	"time"
)

// A page is roff source that uses the macros of man(7).
type page struct{ strings.Builder }

// An item is one entry of a list: a term, any value that it takes, and what it means.
type item struct{ term, value, text string }

// escapes keep what a user might paste into a shell from being typeset.
var escapes = strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, `"`, `\(dq`, "`", `\(ga`, "~", `\(ti`, "^", `\(ha`)

func (p *page) macro(name string, args ...string) {
	p.WriteString("." + name)
	for _, arg := range args {
		p.WriteString(` "` + arg + `"`)
	}
	p.WriteString("\n")
}

func (p *page) text(text string) {
	for line := range strings.Lines(text) {
		if line = escapes.Replace(strings.TrimSpace(line)); strings.HasPrefix(line, ".") {
			line = `\&` + line // or it would be a macro
		}
		p.WriteString(line + "\n")
	}
}

func (p *page) verbatim(text string) {
	p.macro("nf")
	p.text(text)
	p.macro("fi")
}

func (p *page) section(heading string, paragraphs ...string) {
	p.macro("SH", heading)
	for i, text := range paragraphs {
		if i > 0 {
			p.macro("PP")
		}
		p.text(text)
	}
}

func (p *page) list(heading string, items []item) {
	if len(items) > 0 {
		p.macro("SH", heading)
	}
	for _, it := range items {
		p.macro("TP")
		if it.value == "" {
			p.macro("B", escapes.Replace(it.term))
		} else {
			p.macro("BI", escapes.Replace(it.term+" "), escapes.Replace(it.value))
		}
		p.text(it.text)
	}
}

// pageDate is today, unless a package's build has fixed the date so that it can be repeated.
func pageDate() (time.Time, error) {
	text := os.Getenv("SOURCE_DATE_EPOCH")
	if text == "" {
		return time.Now(), nil
	}
	seconds, err := strconv.ParseInt(text, 10, 64)
	if err != nil {
		return time.Time{}, fmt.Errorf("SOURCE_DATE_EPOCH: %w", err)
	}
	return time.Unix(seconds, 0).UTC(), nil
}
