package scenario

import (
	"reflect"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/stb-sim/stb-sim/assets"
	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/targeting"
	"github.com/stb-sim/stb-sim/internal/ts"
	"github.com/stb-sim/stb-sim/internal/yamlfile"
)

var starter, _ = assets.Examples.Text("starter")

func read(text string) (*Scenario, error) {
	root, err := yamlfile.Parse("lab.yaml", []byte(text))
	if err != nil {
		return nil, err
	}
	s, err := Read(root, nil)
	if err != nil {
		return nil, err
	}
	return s, s.Targeting.Resolve(targeting.Given{}, s.AdNames())
}

func mustRead(t *testing.T, text string) *Scenario {
	t.Helper()
	s, err := read(text)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func withBreak(keys string) string {
	return "duration: 30s\nchannels:\n  - breaks:\n      - {at: 2s, duration: 5s, " + keys + "}"
}

func TestMistakesAreNamedAndPlaced(t *testing.T) {
	const ok = "duration: 9s\nchannels: [{}]\n"
	for text, want := range map[string]string{
		"":                                "lab.yaml: the file is empty",
		"- a":                             "lab.yaml:1:1: expected keys with values, found a list",
		"duration: 9s":                    "lab.yaml:1:1: add the missing channels",
		"version: 2\nfuture: 1":           "lab.yaml:1:10: version: this file is for a later stb-sim",
		ok + "filer: 1s":                  `lab.yaml:3:1: unknown key "filer"; did you mean "filler"?`,
		ok + "video:\n  fromat: x":        `lab.yaml:4:3: unknown key "fromat"; did you mean "format"?`,
		ok + "video: {format: 1080i29}":   `lab.yaml:3:17: format: unknown value "1080i29"; did you mean "1080i25"?`,
		ok + "video.width: 700":           "lab.yaml:3:14: 480i29.97 has no width of 700",
		ok + "gap: 10":                    "lab.yaml:3:6: gap: 10 needs a unit",
		ok + "gap: -1ms":                  "-1ms is out of range; use 1ms to 400ms",
		ok + "filler: 0,5s":               "write decimals with a point",
		ok + "filler:":                    "lab.yaml:3:1: filler: expected a single value, found nothing",
		ok + "clock: {start: 8589934592}": "use 0 to 8589934591",
		ok + "duration: 3s":               `lab.yaml:3:1: mapping key "duration" already defined`,
		ok + "---\ngap: 1ms":              "a second document begins here",
		ok + "video:\n\twidth: 352":       "indent with spaces",
		ok + "description: caf\x81":       "lab.yaml:3:17: byte 0x81 is neither UTF-8 nor Windows-1252",
		ok + "gap: *nowhere":              `no anchor named "nowhere"`,

		"duration: 9s\nchannels: [{number: 2}, {}]":                                             "channel 2 is already on line 2",
		withBreak("level: 2"):                                                                   "lab.yaml:4:39: level: 2 is out of range; use 0 to 1",
		withBreak("ads: []"):                                                                    "add the missing level",
		withBreak("level: 1, rf: 31, ads: [{name: a}]"):                                         "Level 1 stays in the channel's multiplex",
		withBreak("level: 0, ads: [{name: a, only: audio}]"):                                    "a Level 0 Switch moves both",
		withBreak("level: 0, ads: [{name: a}, {name: a}]"):                                      "this set already has a",
		withBreak("level: 0, ads: [{name: default}]"):                                           "give this one another name",
		withBreak("level: 0, ads: [{name: a b}]"):                                               "is not a name",
		withBreak("level: 0, ads: [{name: a, rule: income >> 1}]"):                              "rule: unexpected token",
		ok + "video: {width: 352}\nvideo.width: 720":                                            "video.width is already set on line 3",
		withBreak("level: 1, ads: [{name: a, video: {codec: avc}}]"):                            `add "codec_change: J.286"`,
		withBreak("level: 1, ads: [{name: a, video: {codec: hevc}}]") + "\ncodec_change: J.286": "only mpeg2 and avc can be mixed",
		withBreak("level: 1, default: {video: {codec: avc}}") + "\ncodec_change: J.286":         "ride the primary PID",
		withBreak("level: 1, ads: [{name: a, audio: {codec: aac}}]") + "\ncodec_change: J.286":  "no switch may change the audio codec",
		withBreak("level: 1, ads: [{name: a, video: {width: 1920}}]"):                           "has no width of 1920",
		withBreak("level: 1, ads: [{name: a, media: 'https://example.invalid/a.mp4'}]"):         "is not a local file",
		withBreak("level: 0, sets: [{duration: 1s}]"):                                           "move it into a set",

		strings.Repeat("[", 100_000):   "nested more than 32 deep",
		strings.Repeat("- ", 100_000):  "nested more than 32 deep",
		strings.Repeat("k: v\n", 5000): "more than 1000 keys",
		strings.Repeat("#\n", 600_000): "larger than the limit of 1 MiB",
		"a: &a [1,1,1,1,1,1,1,1,1,1,1,1,1,1,1,1]\nb: &b [" + strings.Repeat("*a,", 300) + "]\nc: [" + strings.Repeat("*b,", 300) + "]": "more than 500000 values",
	} {
		if _, err := read(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.60q:\n got %v\nwant %s", text, err, want)
		}
	}
}

func TestSpellings(t *testing.T) {
	s := mustRead(t, `
duration: 1:30.5
filler: 0.6 S
modulation: qam64
video: {bitrate: 2.5 Mb/s, aspect: 4:3, codec: MPEG2}
audio.bitrate: 128000
clock: {start: 0x100, locked: Yes}
channels:
  - &first {number: 010, rf: 40}
  - {<<: *first, number: 11}`)
	if s.Duration != 90_500*clock.Millisecond || s.Filler != 600*clock.Millisecond || s.Modulation != ts.QAM64 ||
		s.Video.Bitrate != 2_500_000 || s.Video.Aspect.Den != 3 || s.Video.Codec != "mpeg2" || s.Audio.Bitrate != 128_000 ||
		s.ClockStart != 256 || !s.ClockLocked || s.Channels[0].Number != 10 || s.Channels[1].RF != 40 {
		t.Errorf("%+v", s)
	}
}

func TestEditorsEncodingsReadAlike(t *testing.T) {
	text := strings.Replace(starter, "My Channel", "Télé", 1)
	want := mustRead(t, text)
	utf16 := func(order unicode.Endianness, bom unicode.BOMPolicy) string {
		s, _ := unicode.UTF16(order, bom).NewEncoder().String(text)
		return s
	}
	for name, variant := range map[string]string{
		"byte-order mark": "\uFEFF" + text,
		"CRLF":            strings.ReplaceAll(text, "\n", "\r\n"),
		"CR":              strings.ReplaceAll(text, "\n", "\r"),
		"decomposed":      strings.ReplaceAll(text, "é", "e\u0301"),
		"UTF-16LE":        utf16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE, bare":  utf16(unicode.BigEndian, unicode.IgnoreBOM),
	} {
		if got, err := read(variant); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: %v", name, err)
		}
	}
}

func TestEveryBuiltInFileReads(t *testing.T) {
	for _, shelf := range []assets.Shelf{assets.Scenarios, assets.Examples} {
		for _, name := range shelf.Names() {
			if text, _ := shelf.Text(name); mustRead(t, text).Description == "" {
				t.Errorf("%s has nothing to say in the list", name)
			}
		}
	}
}

func TestTheStarterShowsTheDefaults(t *testing.T) {
	full, bare := mustRead(t, starter), mustRead(t, "duration: 30s\nchannels: [{}]")
	if full.Targeting.Settings != bare.Targeting.Settings {
		t.Errorf("%+v", full.Targeting.Settings)
	}
	if full.origins, full.Targeting = bare.origins, bare.Targeting; !reflect.DeepEqual(full.Settings, bare.Settings) {
		t.Errorf("%+v\nwant %+v", full.Settings, bare.Settings)
	}
}

func FuzzScenario(f *testing.F) {
	f.Add(starter)
	f.Add(withBreak("level: 0, ads: [&a {name: a}, {<<: *a, name: b}]"))
	f.Fuzz(func(t *testing.T, text string) {
		if _, err := read(text); err != nil && !strings.HasPrefix(err.Error(), "lab.yaml") {
			t.Fatalf("the error does not name the file: %v", err)
		}
	})
}
