package switchlist

import (
	"strings"
	"testing"

	"github.com/stb-sim/stb-sim/assets"
	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/targeting"
	"github.com/stb-sim/stb-sim/internal/yamlfile"
)

func read(text string) (*List, error) {
	root, err := yamlfile.Parse("list.yaml", []byte(text))
	if err != nil {
		return nil, err
	}
	l, err := Read(root)
	if err != nil {
		return nil, err
	}
	return l, l.Targeting.Resolve(targeting.Given{}, l.AdNames())
}

func TestTheStarter(t *testing.T) {
	text, _ := assets.Switches.Text("starter")
	l, err := read(text)
	if err != nil {
		t.Fatal(err)
	}
	first, second := l.Breaks[0], l.Breaks[1]
	if l.Captures[1].Offset != 120*clock.Millisecond || first.Until.After != 9404*clock.Millisecond ||
		first.Ads[1].Service != (Service{0, 3}) || second.Ads[0].Service != (Service{1, 1}) || second.Follows(first) {
		t.Errorf("%+v", l)
	}
}

const head = "captures: [a.ts]\nbreaks:\n- {level: 1, primary: 1, at: 4s, until: 9s, ads: [{program: 2}]}\n- {level: 1, primary: 1, "

var mistakes = map[string]string{
	"captures: []":                                                       "1:11: captures: add at least one",
	"captures: [a.ts, ./a.ts]":                                           "listed twice",
	"captures: [udp://239.1.1.1:1]":                                      "not a local file",
	head + "at: 20s, ads: [{program: 2}]}":                               `either "duration" or "until"`,
	head + "at: 20s, until: 19s, ads: [{program: 2}]}":                   "at least 1s after",
	head + "at: 8s, until: 19s, ads: [{program: 2}]}":                    "the one on line 3",
	head + "at: 1296360, until: 19s, ads: [{program: 2}]}":               `write "pts 1296360"`,
	head + "at: 20s, until: 29s, ads: [{program: 1}]}":                   "is the Primary Channel",
	head + "at: 20s, until: 29s, ads: [{program: 2, capture: b.ts}]}":    `"b.ts"`,
	head + "at: 20s, until: 29s, ads: [{program: 2, rule: children >}]}": "4:",
	head + "at: 20s, until: 29s, ads: []}":                               "at least one ad",
}

func TestMistakesAreNamed(t *testing.T) {
	for text, want := range mistakes {
		if _, err := read(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\ngives %v, want %q", text, err, want)
		}
	}
}

func FuzzList(f *testing.F) {
	starter, _ := assets.Switches.Text("starter")
	f.Add(starter)
	for text := range mistakes {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		l, err := read(text)
		if err != nil {
			if !strings.HasPrefix(err.Error(), "list.yaml") {
				t.Fatal(err)
			}
			return
		}
		for _, b := range l.Breaks {
			if b.Primary.Capture >= len(l.Captures) || len(b.Ads) == 0 {
				t.Fatalf("%+v", b)
			}
		}
	})
}
