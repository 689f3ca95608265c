// Package page writes results as HTML: one file that needs no script and no
// network, with the verdict first. docs/reports.md says what each page shows.
package page

import (
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/stb-sim/stb-sim/internal/report"
	"github.com/stb-sim/stb-sim/internal/typed"
)

// maxRows bounds every table and list. The JSON has the rest.
const maxRows = 200

var (
	//go:embed page.html
	layoutText string
	//go:embed page.css
	stylesheet string

	layout = template.Must(template.New("page").Funcs(template.FuncMap{
		"text":       typed.Printable,
		"stylesheet": func() template.CSS { return template.CSS(stylesheet) },
	}).Parse(layoutText))
)

// A document is any report. It holds plain text, which only the template turns into markup.
type document struct {
	Command, Source string
	Verdict         badge
	Headline        string
	Notes           []string
	Figures         []figure
	Sections        []*section
}

// A badge tells an outcome by shape, word and colour.
type badge struct{ Class, Shape, Word string }

func (b badge) String() string { return b.Shape + " " + b.Word }

func good(word string) badge    { return badge{"seamless", "●", word} }
func bad(word string) badge     { return badge{"artifact", "▲", word} }
func caution(word string) badge { return badge{"caution", "◆", word} }
func neutral(word string) badge { return badge{"none", "○", word} }

func verdictBadge(v report.Verdict) badge {
	shapes := map[report.Verdict]string{report.Seamless: "●", report.Masked: "■", report.Artifact: "▲", report.Missed: "▼"}
	if shape, ok := shapes[v]; ok {
		return badge{string(v), shape, string(v)}
	}
	return neutral("no switch")
}

type figure struct{ Name, Value string }

type section struct {
	ID, Title string
	Badge     badge
	Minor     bool // it is left out of the contents
	Blocks    []block
}

// A block is a heading and a note, then whichever of the rest are set.
type block struct {
	Heading, Note string
	Figures       []figure
	Film          []still
	Charts        []*chart
	Legend        []key
	Table         *table
	List          []string
}

// A key explains one class of a chart's shapes.
type key struct{ Class, Text string }

func (b block) draws(class string) bool {
	return slices.ContainsFunc(b.Charts, func(c *chart) bool {
		return slices.ContainsFunc(c.Shapes, func(s shape) bool { return s.Class == class })
	})
}

// add adds a section, and leaves out of its legends whatever is not drawn.
func (d *document) add(id, title string, blocks ...block) *section {
	for i, b := range blocks {
		blocks[i].Legend = slices.DeleteFunc(b.Legend, func(k key) bool { return !b.draws(k.Class) })
	}
	s := &section{ID: id, Title: title, Blocks: blocks}
	d.Sections = append(d.Sections, s)
	return s
}

// addTable adds a section, unless its table is empty.
func (d *document) addTable(id, title, note string, t *table) {
	if len(t.Rows) > 0 {
		d.add(id, title, block{Note: note, Table: t})
	}
}

func (d *document) write(w io.Writer, warnings []string) error {
	if len(warnings) > 0 {
		d.add("warnings", "Warnings", block{List: atMost(maxRows, warnings)})
	}
	return layout.Execute(w, d)
}

// atMost shortens a list of sentences, and says so.
func atMost(n int, sentences []string) []string {
	if len(sentences) <= n {
		return sentences
	}
	return append(sentences[:n:n], fmt.Sprintf("And %s more.", count(len(sentences)-n)))
}

type table struct {
	ID      string
	Columns []cell
	Rows    [][]cell
	Omitted int
}

type cell struct {
	Text, Class string
	Link        string // the ID of a section
	Badge       badge
	Words       []string // of a command, which a line may not break
	Below       []string // in smaller type
}

// newTable takes the columns' names. Those of numbers begin with ">".
func newTable(id string, columns ...string) *table {
	t := &table{ID: id}
	for _, column := range columns {
		c := plain(column)
		if name, numeric := strings.CutPrefix(column, ">"); numeric {
			c = number(name)
		}
		t.Columns = append(t.Columns, c)
	}
	return t
}

func (t *table) add(cells ...cell) {
	if len(t.Rows) == maxRows {
		t.Omitted++
		return
	}
	t.Rows = append(t.Rows, cells)
}

func plain(text string) cell  { return cell{Text: text} }
func word(text string) cell   { return cell{Text: text, Class: "word"} }
func number(text string) cell { return cell{Text: text, Class: "number"} }

// count writes a whole number with commas.
func count[T int | int64](n T) string {
	text := strconv.FormatInt(int64(n), 10)
	for i := len(text) - 3; i > 0 && text[i-1] != '-'; i -= 3 {
		text = text[:i] + "," + text[i:]
	}
	return text
}

func millis(ms float64) string  { return report.Milliseconds(&ms) }
func seconds(ms float64) string { return fmt.Sprintf("%.3f s", ms/1000) }

func either[T any](condition bool, yes, no T) T {
	if condition {
		return yes
	}
	return no
}
