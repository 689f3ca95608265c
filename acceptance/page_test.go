package acceptance

import (
	"bytes"
	"encoding/json"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/net/html"
)

// An element is part of a report's page.
type element struct{ *html.Node }

func (e element) attr(name string) string {
	for _, a := range e.Attr {
		if a.Key == name {
			return a.Val
		}
	}
	return ""
}

// all finds the elements below e by "tag", ".class" or "#id".
func (e element) all(selector string) (found []element) {
	for n := range e.Descendants() {
		each := element{n}
		if n.Type == html.ElementNode && (n.Data == selector || "#"+each.attr("id") == selector ||
			selector[0] == '.' && slices.Contains(strings.Fields(each.attr("class")), selector[1:])) {
			found = append(found, each)
		}
	}
	return found
}

func (e element) one(selector string) element {
	found := e.all(selector)
	if len(found) == 0 {
		panic("the page has no " + selector)
	}
	return found[0]
}

func (e element) text() (text string) {
	for n := range e.Descendants() {
		if n.Type == html.TextNode {
			text += n.Data
		}
	}
	return strings.TrimSpace(text)
}

func (e element) rows() (rows [][]string) {
	for _, row := range e.one("tbody").all("tr") {
		var cells []string
		for _, cell := range row.all("td") {
			cells = append(cells, cell.text())
		}
		rows = append(rows, cells)
	}
	return rows
}

var numeral = regexp.MustCompile(`-?\d[\d,]*\.?\d*`)

func numberIn(text string) float64 {
	return must(strconv.ParseFloat(strings.ReplaceAll(numeral.FindString(text), ",", ""), 64))
}

// wantFigures holds the first list of figures below e to some values, as rounded for people.
func (e element) wantFigures(t testing.TB, want map[string]float64) {
	t.Helper()
	got := map[string]string{}
	for _, figure := range e.one("dl").all("div") {
		got[figure.one("dt").text()] = figure.one("dd").text()
	}
	for name, value := range want {
		wantReading(t, name, numberIn(got[name]), value, 0.051)
	}
}

func wantReading(t testing.TB, what string, got, want, within float64) {
	t.Helper()
	if !(math.Abs(got-want) <= within) {
		t.Errorf("%s is %v, want %v within %v", what, got, want, within)
	}
}

// read turns a percentage of a chart's width into a value, by the ticks of its axis.
func (e element) read(percent float64) float64 {
	ticks := e.all(".tick")
	a, b := ticks[0], ticks[len(ticks)-1]
	from, to := numberIn(a.attr("x")), numberIn(b.attr("x"))
	return numberIn(a.text()) + (percent-from)/(to-from)*(numberIn(b.text())-numberIn(a.text()))
}

// bars returns the values at the two ends of each of a chart's bars of one class.
func (e element) bars(class string) (ends [][2]float64) {
	for _, bar := range e.all("." + class) {
		if bar.Data == "rect" {
			x := numberIn(bar.attr("x"))
			ends = append(ends, [2]float64{e.read(x), e.read(x + numberIn(bar.attr("width")))})
		}
	}
	return ends
}

// curve returns a plot's points: a value across, and a height from 0 to 1.
func (e element) curve(class string) (points [][2]float64) {
	for pair := range slices.Chunk(numeral.FindAllString(e.one("."+class).attr("d"), -1), 2) {
		points = append(points, [2]float64{e.read(numberIn(pair[0]) / 100), 1 - numberIn(pair[1])/1000})
	}
	return points
}

// readPage fails the test unless the verdict is first, and the page is inert and whole in itself.
func readPage(t testing.TB, path, verdict string) element {
	t.Helper()
	data := must(os.ReadFile(path))
	page := element{must(html.Parse(bytes.NewReader(data)))}
	if text := page.one("body").text(); !strings.HasPrefix(text, verdict) {
		t.Errorf("the page begins %.60q, want %q", text, verdict)
	}
	tags := strings.Fields(`html head meta title style body header nav main section footer h1 h2 h3 p b a ul li dl dt dd div span small
		table thead tbody tr th td figure figcaption img time svg rect line path text`)
	for n := range page.Descendants() {
		if n.Type == html.ElementNode && !slices.Contains(tags, n.Data) {
			t.Errorf("the page has a <%s>", n.Data)
		}
		for _, a := range n.Attr {
			if strings.HasPrefix(a.Key, "on") || a.Key == "style" || a.Key == "href" && len(page.all(a.Val)) != 1 ||
				a.Key == "src" && !strings.HasPrefix(a.Val, "data:image/jpeg;base64,") {
				t.Errorf("<%s> has %s=%.60q", n.Data, a.Key, a.Val)
			}
		}
	}
	for _, banned := range []string{"url(", "@import", "://", os.TempDir() + "/", "NaN%", "ZgotmplZ"} {
		if bytes.Contains(regexp.MustCompile(`base64,[^"]*`).ReplaceAll(data, nil), []byte(banned)) {
			t.Errorf("the page has %q", banned)
		}
	}
	if !strings.HasPrefix(page.all("meta")[1].attr("content"), "default-src 'none';") {
		t.Error("the page has no policy against outside resources")
	}
	return page
}

// reported runs a command, and returns its page with its JSON.
func reported[T any](t testing.TB, verdict string, args ...string) (element, T) {
	t.Helper()
	var document T
	path := filepath.Join(t.TempDir(), "report.html")
	out := execute(t, exec.Command(binary, append(args, "--json", "--html", path)...))
	if err := json.Unmarshal([]byte(out.stdout), &document); err != nil {
		t.Fatalf("%q: %v\n%s", args, err, out.stderr)
	}
	return readPage(t, path, verdict), document
}
