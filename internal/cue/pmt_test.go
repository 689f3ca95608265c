package cue

import (
	"slices"
	"testing"

	"github.com/stb-sim/stb-sim/internal/ts"
)

func TestCarriers(t *testing.T) {
	pmt := ts.PMT{Streams: []ts.Stream{
		{Type: 0x02, PID: 1, Descriptors: ts.Descriptors{{Tag: 0x52, Data: []byte{9}}}},
		{Type: 0x06, PID: 2},
		{Type: 0x06, PID: 3, Descriptors: ts.Descriptors{{Tag: 0x6A}}},
		{Type: 0x86, PID: 4, Descriptors: ts.Descriptors{{Tag: 0x8A, Data: []byte{2}}}},
		{Type: 0x06, PID: 5, Descriptors: ts.Descriptors{Registration()}},
	}}
	want := []Carrier{{4, Segmentation, false}, {5, AllCommands, false}, {2, AllCommands, true}}
	if got := Carriers(pmt); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	if tag, ok := ComponentTag(pmt.Streams[0]); !ok || tag != 9 {
		t.Errorf("the video's component_tag is %d, %v", tag, ok)
	}
	pmt.Descriptors = ts.Descriptors{ts.Registration("HDMV")}
	if got := Carriers(pmt); !slices.Equal(got, want[1:]) {
		t.Errorf("on Blu-ray got %v, want %v", got, want[1:])
	}
	pmt.Descriptors = nil
	for pid := range ts.PID(9) {
		pmt.Streams = append(pmt.Streams, Stream(100+pid))
	}
	if got := Carriers(pmt); len(got) != 8 || got[7].PID != 105 {
		t.Errorf("of too many got %v", got)
	}
}
