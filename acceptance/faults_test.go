package acceptance

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
)

// A faultCase is one deliberately faulty plant: the small scenario at one level.
type faultCase struct {
	fault    string
	level    int
	settings string // further ones, with spaces between
	// inBytes confirms the fault with outside tools.
	inBytes func(*testing.T, faultyPlant)
	// verdicts are the typical box's, out and back, and reason is part of its account.
	verdicts, reason string
	// clause is one that check cites, or empty if its rule is unverified.
	clause string
}

var faultCases = []faultCase{
	{"short-gap", 1, "", wantGaps(1, 1, 1, 1), "artifact artifact", "overran the Gap by 1.0 ms", "9.3"},
	{"misaligned-gap", 1, "", wantGaps(10, 5, 10, 5), "seamless artifact", "1 picture damaged", "9.3"},
	{"data-in-gap", 1, "", wantGaps(5, 5, 10, 10), "artifact seamless", "1 picture damaged", "9.3"},
	{"short-filler", 0, "", wantFiller(0, 0.150, 14), "artifact masked", "pictures lost", "8.5"},
	{"misaligned-filler", 0, "", wantFiller(-0.300, 0.533, fillerPictures), "artifact masked", "pictures lost", "8.5"},
	{"bright-filler", 0, "", wantBrightFiller, "artifact artifact", "the Filler was not black", "8.4"},
	{"loud-filler", 0, "audio.codec=aac", wantLoudFiller, "artifact artifact", "the Filler was not silent", "8.4"},
	{"open-gop", 1, "", wantOpenGOP("closed_gop", 0), "artifact seamless", "2 pictures lost", "9.4.3"},
	{"open-gop", 0, "video.codec=avc", wantOpenGOP("nal_unit_type", 1), "artifact masked", "2 pictures damaged", "8.9"},
	{"open-gop", 1, "video.codec=hevc", wantOpenGOP("nal_unit_type", 21), "artifact seamless", "pictures damaged", "9.4.2"},
	{"time-stamps", 1, "", wantLateStamps, "artifact seamless", "18 ms of sound lost", "9.4.6"},
	{"time-stamps", 0, "", wantLateStamps, "artifact masked", "18 ms of sound lost", "8.4"},
	{"parameter-sets", 1, "", wantHeader("aspect_ratio_information", 3, 2), "artifact artifact", "changed shape", "9.4.3"},
	{"parameter-sets", 1, "video.codec=avc", wantHeader("aspect_ratio_idc", 9, 7), "artifact artifact", "changed shape", "9.4.4"},
	{"parameter-sets", 1, "video.codec=hevc", wantHeader("aspect_ratio_idc", 9, 7), "artifact artifact", "changed shape", "9.4.5"},
	{"field-parity", 1, "", wantHeader("top_field_first", 1, 0), "artifact artifact", "one parity", "9.4.3"},
	{"field-parity", 1, "video.codec=avc", wantHeader("pic_struct", 3, 4), "artifact artifact", "one parity", ""},
	{"field-parity", 1, "video.codec=hevc", wantHeader("pic_struct", 3, 4), "artifact artifact", "one parity", ""},
	{"no-sequence-end", 1, "", wantNoSequenceEnd, "seamless seamless", "", "9.4.3"},
	{"overflow", 1, "", wantBuffers("", "overflows"), "seamless seamless", "", "9.5"},
	{"underflow", 1, "", wantBuffers("underflows", ""), "artifact seamless", "2 pictures repeated", "9.5"},
	{"pmt-change", 1, "", wantPMTChange, "seamless seamless", "", "8.4"},
	{"late-trigger", 0, "", wantTriggers(4, 0), "artifact masked", "overran the Filler by 119", "A.5.2"},
	{"lost-trigger", 1, "", wantTriggers(0, 0), "missed", "heard no trigger", "A.5.2"},
	{"corrupt-trigger", 1, "", wantTriggers(0, 12), "missed", "heard no trigger", "A.5.2"},
	{"late-trigger", 1, "trigger=scte35", wantTriggers(4, 0), "missed", "heard no trigger", "7.1"},
	{"corrupt-trigger", 1, "trigger=scte35", wantTriggers(0, 5), "missed", "heard no trigger", "7.2.1"},
}

func (c faultCase) String() string {
	return strings.TrimSpace(fmt.Sprintf("%s level%d %s", c.fault, c.level, c.settings))
}

// build writes the case's plant to a folder that lasts as long as the test.
func (c faultCase) build(t testing.TB) string {
	t.Helper()
	return build(t, t.TempDir(), small(t, c.level, 31-c.level), c.allSettings()...)
}

// allSettings choose the smaller multiplex, which is quicker to read.
func (c faultCase) allSettings() []string {
	return append(strings.Fields(c.settings), "modulation=64-QAM", "fault="+c.fault)
}

func TestEachFaultIsInTheBytesAndCostsWhatItShould(t *testing.T) {
	t.Parallel()
	for _, c := range faultCases {
		t.Run(c.String(), func(t *testing.T) {
			t.Parallel()
			dir := c.build(t)
			all := members(t, dir)
			for _, m := range all {
				checkTransport(t, m)
			}
			c.inBytes(t, faultyPlant{c, all[0], all[1]})

			if found := checked(t, dir); !slices.Contains(found.clauses(), c.clause) && (c.clause != "" || !strings.Contains(found.stderr, "may be broken")) {
				t.Errorf("check cites %q, want %q", found.clauses(), c.clause)
			}

			r := measure(t, dir)
			out, back, _ := strings.Cut(c.verdicts, " ")
			r.wantStory(t, strings.TrimSuffix("ad1 "+out+", back "+back, ", back "))
			if !slices.ContainsFunc(r.Switches, func(s switchResult) bool { return strings.Contains(s.Reason, c.reason) }) {
				t.Errorf("no reason has %q: %+v", c.reason, r.Switches)
			}
		})
	}
}

func TestEveryListedFaultHasACase(t *testing.T) {
	t.Parallel()
	var list struct{ Faults []struct{ Name string } }
	if err := json.Unmarshal([]byte(tool(t, binary, "list", "--json").stdout), &list); err != nil {
		t.Fatal(err)
	}
	var listed, tested []string
	for _, f := range list.Faults {
		listed = append(listed, f.Name)
	}
	for _, c := range faultCases {
		tested = append(tested, c.fault)
	}
	wantSame(t, "faults", slices.Compact(slices.Sorted(slices.Values(tested))), slices.Sorted(slices.Values(listed)))
}

func TestOverflowCostsABoxWithTheStandardsBuffer(t *testing.T) {
	t.Parallel()
	scenario := small(t, 1, 30)
	measure(t, scenario, set("device.audio_buffer=2592")...).wantStory(t, "ad1 seamless, back seamless")
	r := measure(t, scenario, set("device.audio_buffer=2592", "fault=overflow")...)
	r.wantStory(t, "ad1 artifact, back seamless")
	r.wantWarning(t, "deliberately faulty: overflow breaks SCTE 138, 9.5")
	r.wantWarning(t, "the audio buffer of 2592 bytes overflowed")
}
