package schematest

import (
	"strings"
	"testing"

	"github.com/stb-sim/stb-sim/assets"
)

func TestBuiltInFilesFit(t *testing.T) {
	for shelf, format := range map[assets.Shelf]string{
		assets.Scenarios: "scenario", assets.Examples: "scenario", assets.Devices: "device", assets.Switches: "switches",
	} {
		schema := Load(t, root, format)
		for _, name := range shelf.Names() {
			text, _ := shelf.Text(name)
			if err := schema.Check(text); err != nil {
				t.Errorf("%s/%s: %v", shelf, name, err)
			}
		}
	}
	if err := Load(t, root, "households").Check(assets.Households()); err != nil {
		t.Error(err)
	}
}

// samples has a sound file of each format, and mistakes to make in it: "OLD => NEW".
var samples = map[string]struct {
	text     string
	mistakes []string
}{
	"scenario": {`
version: 1
duration: "1:30"
video: {codec: avc, aspect: "4:3", bitrate: 2M}
audio.channels: 5.1
fault: [open-gop, "late-trigger:200ms"]
channels:
  - rf: 30
    breaks:
      - {at: 4s, level: 1, duration: 5s, default: {title: Ours}, ads: [{name: café-1, only: audio}]}
      - {at: 20s, level: 0, sets: [{duration: 3s}]}`, []string{
		"version: 1 => version: 2", "channels:\n => chanels:\n", "avc => h265", "2M => fast", "open-gop => open-gap", "rf: 30 => rf: 159",
		"rf: 30 => program: 2", "at: 4s => at: 4", "level: 1 => level: 2", "level: 1, => ", "duration: 5s, => ", "title: => titel:",
		"café-1 => default", "café-1 => a b", "level: 0 => level: 0, duration: 3s",
	}},
	"plant": {`
multiplexes:
  - {rf: 30, url: "rtp://127.0.0.1:5000", file: rf30.ts, rate: 38810700}
  - {rf: 31, url: "udp://127.0.0.1:5002", file: rf31.m2ts, recorded: true}
channels: [{number: 1, rf: 30, program: 1, ignore_pcr: true}]
unlabelled: [{pid: 0x34, codec: ac3}]`, []string{
		", rate: 38810700 => ", "rtp: => ftp:", "recorded: true => recorded: maybe", ", program: 1 => ", "0x34 => 0x2000", "ac3 => dolby",
	}},
	"device": {`{tune: "lognormal(250ms, 450ms)", key: 10ms..20ms, levels: "0,1", codecs: [avc], tuners: 2, break_types: [0x30], tier: all}`, []string{
		"tune: => device.tune:", "lognormal => poisson", "0,1 => 0,2", "avc => vp9", "tuners: 2 => tuners: 3", "all => gold",
	}},
	"households": {`{id: flat-12, attributes: {pets: [cat], zip: 02134, owner: yes, income: null}}`, []string{
		"id: flat-12, => ", "attributes => traits", "[cat] => {cat: 1}",
	}},
	"campaigns": {`
attributes: {renewal: date}
campaigns: [{name: wagon, caps: [2 per week, 10 in all], control: 10%, until: 2026-01-07, weight: 3}]
control: [{at: 10s, pause: wagon}]
viewer: [{at: 12s, channel: 2}]`, []string{
		"date => day", "2 per week => twice", "10% => 110%", "weight: 3 => weight: 0", ", pause: wagon => ", "viewer => households",
	}},
	"switches": {`
captures: [a.ts, {file: b.ts, offset: -120ms}]
breaks: [{level: 0, primary: 1, at: pts 2205000, duration: 5s, ads: [{capture: b.ts, program: 1}]}]`, []string{
		"file: b.ts, => ", "pts 2205000 => 2205000", "duration: 5s => duration: 5s, until: 9s", "[{capture: b.ts, program: 1}] => []",
	}},
	"keys": {"version: 1\nkeys:\n  0: 0123456789ABCDEF\n  255: 0123456789ABCDEF0123456789ABCDEF", []string{
		"255 => 256", "0: 0123 => 0: 123", "version => vesion",
	}},
	"state": {`{"version": 1, "households": {"family": {"wagon": {"begun": 2, "impressions": 1, "times": ["2026-01-05 20:00:05.405"]}}}}`, []string{
		`"version": 1, => `, "begun => started", `"begun": 2 => "begun": -2`, "2026-01-05 => Monday",
	}},
}

func TestSchemasAndReadersRefuseTheSameMistakes(t *testing.T) {
	for format, sample := range samples {
		schema := Load(t, root, format)
		if bySchema, byReader := schema.Check(sample.text), read(t, format, sample.text); bySchema != nil || byReader != nil {
			t.Errorf("a sound %s file: the schema says %v, and the reader %v", format, bySchema, byReader)
		}
		for _, mistake := range sample.mistakes {
			right, wrong, _ := strings.Cut(mistake, " => ")
			text := strings.Replace(sample.text, right, wrong, 1)
			if bySchema, byReader := schema.Check(text), read(t, format, text); bySchema == nil || byReader == nil {
				t.Errorf("%s, %q: the schema says %v, and the reader %v", format, mistake, bySchema, byReader)
			}
		}
	}
}

func TestTheSchemaOfATour(t *testing.T) {
	const text = `
duration: 9s
channels: [{}]
tour:
  - {from: 0s, to: 5s}
  - from: 2s
    to: 8s
    speed: 0.5
    boxes: [{}, {household: family, device: slow, set: [device.tune=900ms]}]
    captions: [{at: 3s, text: The break begins}]`
	schema := Load(t, root, "scenario")
	if err := schema.Check(text); err != nil {
		t.Error(err)
	}
	for right, wrong := range map[string]string{", to: 5s": "", "0.5": "slow", "[{}, ": "[{}, {}, {}, {}, ", "=900ms": "", "text:": "words:"} {
		if schema.Check(strings.Replace(text, right, wrong, 1)) == nil {
			t.Errorf("%q passes for %q", wrong, right)
		}
	}
}
