package scenario

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stb-sim/stb-sim/internal/yamlfile"
)

const (
	gapBreak    = "level: 1, ads: [{name: a}]"
	fillerBreak = "level: 0, rf: 31, ads: [{name: a}]"
)

func TestFaultSpellings(t *testing.T) {
	for text, want := range map[string]string{
		"short-gap":                          "[short-gap:1ms]",
		"Short-Gap:4 ms , open-gop":          "[short-gap:4ms open-gop]",
		"[open-gop, late-trigger:200ms]":     "[open-gop late-trigger:200ms]",
		"[open-gop, late-trigger: 0.2s]":     "[open-gop late-trigger:200ms]",
		"\n  - underflow: 5ms\n  - overflow": "[underflow:5ms overflow]",
		"none":                               "[]",
		"[]":                                 "[]",
	} {
		if got := fmt.Sprint(mustRead(t, withBreak(gapBreak)+"\nfault: "+text).Faults); got != want {
			t.Errorf("%q gave %s, want %s", text, got, want)
		}
	}
}

func TestSetReplacesTheFilesFaults(t *testing.T) {
	root, err := yamlfile.Parse("lab.yaml", []byte(withBreak(gapBreak)+"\nfault: open-gop"))
	if err != nil {
		t.Fatal(err)
	}
	for text, want := range map[string]string{"none": "[]", "overflow": "[overflow]"} {
		s, err := Read(root, []Override{{"fault", yamlfile.Scalar(yamlfile.Pos{File: "--set"}, text)}})
		if err != nil || fmt.Sprint(s.Faults) != want {
			t.Errorf("%s gave %v (%v), want %s", text, s, err, want)
		}
	}
}

func TestFaultsAreRefusedInTheirPlace(t *testing.T) {
	for _, c := range []struct{ fault, aBreak, settings, want string }{
		{"shortgap", gapBreak, "", `1:8: fault: unknown fault "shortgap"; did you mean "short-gap"?`},
		{"short-gap:10ms", gapBreak, "", "short-gap: 10ms is out of range; use 0.5ms to 9ms"},
		{"short-gap:4", gapBreak, "", "4 needs a unit"},
		{"open-gop:4ms", gapBreak, "", "open-gop takes no amount"},
		{"[overflow, overflow]", gapBreak, "", "1:19: fault: overflow is given twice"},
		{"overflow, none", gapBreak, "", `"none" stands alone`},
		{"[[overflow]]", gapBreak, "", "expected a single value, found a list"},

		{"[open-gop, short-gap]", fillerBreak, "", "1:19: short-gap needs a Level 1 break"},
		{"data-in-gap", fillerBreak, "", "needs a Level 1 break"},
		{"misaligned-gap", "level: 1", "", "needs an addressable ad"},
		{"misaligned-gap", gapBreak, "gap: 40ms", "needs more than 30ms to spoil a Gap of 40ms"},
		{"misaligned-gap:35ms", "level: 1, ads: [{name: a, only: audio}]", "gap: 40ms", "needs an ad with pictures"},
		{"bright-filler", gapBreak, "", "needs a Level 0 break"},
		{"loud-filler", fillerBreak, "audio.codec: ac4", "is carried as it is"},
		{"short-filler:500ms", fillerBreak, "", "two pictures shorter than the filler of 533ms"},
		{"misaligned-filler", "level: 0, ads: [{name: a}]", "", "needs an ad in another multiplex"},
		{"open-gop", "level: 1, ads: [{name: a, only: audio}]", "", "with pictures of its own"},
		{"overflow", "level: 1, ads: [{name: a, only: video}]", "", "with sound of its own"},
		{"time-stamps", "level: 0", "", "needs an addressable ad"},
		{"field-parity", gapBreak, "video.format: 720p50", "720p50 has no fields"},
		{"no-sequence-end", gapBreak, "video.codec: avc", "needs MPEG-2 video"},
		{"late-trigger", gapBreak, "trigger: countdown", "countdown sends none"},
		{"lost-trigger, corrupt-trigger", gapBreak, "", "corrupt-trigger needs the triggers that lost-trigger leaves out"},
	} {
		s, err := read(fmt.Sprintf("fault: %s\n%s\n%s", c.fault, withBreak(c.aBreak), c.settings))
		if err == nil {
			err = s.CheckFaults()
		}
		if err == nil || !strings.HasPrefix(err.Error(), "lab.yaml:1:") || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", c.fault, err, c.want)
		}
	}
}

func TestEveryFaultNeedsABreakAndSuitsSomeLevel(t *testing.T) {
	for _, kind := range FaultKinds {
		check := func(text string) error { return mustRead(t, text+"\nfault: "+string(kind.Name)).CheckFaults() }
		if check("duration: 9s\nchannels: [{}]") == nil {
			t.Errorf("%s is accepted with no break", kind.Name)
		}
		if err := check(withBreak(gapBreak)); err != nil && check(withBreak(fillerBreak)) != nil {
			t.Error(err)
		}
	}
}

func TestAdsThatMatchACaptureKeepTheirCoding(t *testing.T) {
	s := mustRead(t, withBreak(gapBreak)+"\nfault: open-gop")
	s.Video.Like = "its headers"
	if err := s.CheckFaults(); err == nil || !strings.Contains(err.Error(), "reencode: true") {
		t.Errorf("got %v", err)
	}
}
