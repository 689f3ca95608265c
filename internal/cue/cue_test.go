package cue

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/stb-sim/stb-sim/internal/ts"
)

var hexOf = hex.EncodeToString

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// withCRC closes a table whose bytes are spelled out in hex.
func withCRC(text string) []byte {
	b := must(hex.DecodeString(strings.ReplaceAll(text, " ", "")))
	return binary.BigEndian.AppendUint32(b, ts.CRC(b))
}

func avail() *Section {
	return New(&SpliceInsert{
		SpliceEventID: 255, OutOfNetworkIndicator: true, ProgramSpliceFlag: true, SpliceTime: At(1032000),
		DurationFlag: true, BreakDuration: BreakDuration{AutoReturn: true, Duration: 1800000},
	}, &AvailDescriptor{ProviderAvailID: 7})
}

// The bytes of these cases are laid out from the syntax tables, not by the encoder.
var wireCases = []struct {
	name    string
	wire    []byte
	literal *Section
	summary string
}{
	{
		"splice_insert", withCRC("fc302f 00 0000000000 ff fff014 05 000000ff 7f ef fe000fbf40 fe001b7740 0000 00 00 000a 0008 43554549 00000007"),
		avail(), "splice_insert 255: out at PTS 1032000 for 20s",
	},
	{
		"J.181's segmentation_duration", withCRC("fc3028 00 0000000000 ff fff001 06 7f 0016 0214 43554549 00000009 7f ff fe002932e0 0000 30 0102"),
		New(&TimeSignal{}, &SegmentationDescriptor{
			SegmentationEventID: 9, ProgramSegmentationFlag: true, SegmentationDurationFlag: true, ShortDuration: true,
			SegmentationDuration: 2700000, SegmentationTypeID: ProviderAdvertisementStart, SegmentNum: 1, SegmentsExpected: 2,
		}),
		"time_signal now: Provider Advertisement Start 9 for 30s",
	},
	{
		"J.286", withCRC("fc302c 00 0000000000 ff fff01b 08 00000005" + hexOf(withCRC("ff b014 0001 c1 00 00 e031 1b e031 00009c400070")) + "0000"),
		New(&StreamTypeChange{EventID: 5, Program: 1, PCR: 0x31, Streams: []NextStream{{Type: 0x1B, PID: 0x31, Bitrate: 4 * ts.Mbps, Buffer: 229376}}}),
		"stream_type_change 5: 1 stream",
	},
	{
		"type 8 that is not J.286's", withCRC("fc3013 00 0000000000 ff fff002 08 abcd 0000"),
		New(&UnknownCommand{CommandType: 8, Bytes: []byte{0xAB, 0xCD}}), "reserved command 0x08: 2 bytes",
	},
	{
		"private command with no length", withCRC("fc3021 00 0000000000 ff ffffff ff 411b5b43 0000 000a 0008 43554549 00000007"),
		&Section{
			SAPType: 3, CWIndex: 0xFF, Tier: AllTiers, CommandLengthUndefined: true,
			Command: &PrivateCommand{Identifier: 0x411B5B43, PrivateBytes: []byte{0, 0}}, Descriptors: []Descriptor{&AvailDescriptor{ProviderAvailID: 7}},
		},
		"private_command 0x411b5b43: 2 bytes",
	},
	{
		"cleared reserved bits, spare bytes and stuffing", withCRC("fc3027 00 0000000001 00 000007 06 81ffffffff 1234 000d 010b 43554549 28 40 1b9b 555555 aabb"),
		nil, "time_signal at PTS 0",
	},
}

func TestWireCases(t *testing.T) {
	for _, c := range wireCases {
		t.Run(c.name, func(t *testing.T) {
			s, tree, err := Dissect(c.wire, nil)
			if err != nil || s.String() != c.summary {
				t.Fatalf("got %q (%v), want %q", s, err, c.summary)
			}
			if c.literal != nil && !bytes.Equal(must(c.literal.Encode(nil)), c.wire) {
				t.Errorf("the literal gives\n%x, want\n%x", must(c.literal.Encode(nil)), c.wire)
			}
			wantPrintable(t, s, tree)
			survives(t, c.wire, nil)
		})
	}
}

type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

func wantPrintable(t failer, s *Section, tree Tree) {
	t.Helper()
	text := s.String() + strings.ReplaceAll(tree.String(), "\n", "") + string(must(tree.MarshalJSON()))
	if slices.ContainsFunc([]byte(text), func(c byte) bool { return c < 0x20 || c > 0x7E }) {
		t.Fatalf("not safe on a terminal: %q", text)
	}
}

// survives checks that wire comes back the same from a Section and from JSON.
func survives(t failer, wire []byte, keys Keys) {
	t.Helper()
	s, tree, _ := Dissect(wire, keys)
	if again, err := s.Encode(keys); !bytes.Equal(again, wire) {
		t.Fatalf("%x came back as\n%x (%v)", wire, again, err)
	}
	text := must(tree.MarshalJSON())
	s, err := FromJSON(text)
	if err != nil {
		t.Fatalf("%v in %s", err, text)
	}
	if again, err := s.Encode(keys); !bytes.Equal(again, wire) {
		t.Fatalf("%x came back from JSON as\n%x (%v)", wire, again, err)
	}
}

func TestDamageNamesTheByteAndKeepsWhatWasRead(t *testing.T) {
	good := wireCases[0].wire
	changed := func(at int, to byte) []byte {
		b := slices.Clone(good[:len(good)-crcSize])
		b[at] = to
		return withCRC(hexOf(b))
	}
	for _, c := range []struct {
		wire []byte
		is   error
		says string
	}{
		{append(slices.Clone(good[:49]), 0), ErrCRC, "CRC_32 at byte 46"},
		{good[:30], ErrMalformed, "section_length 47 at byte 1 overruns the data"},
		{append(slices.Clone(good), 1), ErrMalformed, "from byte 50"},
		{changed(12, 19), ErrMalformed, "avails_expected at byte 33 overruns splice_command_length 19"},
		{changed(35, 11), ErrMalformed, "descriptor_loop_length 11 at byte 34"},
		{changed(37, 7), ErrMalformed, "provider_avail_id at byte 42 overruns descriptor_length 7"},
	} {
		s, err := Parse(c.wire, nil)
		if !errors.Is(err, c.is) || !strings.Contains(err.Error(), c.says) {
			t.Errorf("got %v, want %v with %q", err, c.is, c.says)
		}
		if at, _ := s.Time(); at != 1032000 {
			t.Errorf("%s: the time was read as %d", c.says, at)
		}
	}
}

func TestEncodeRefusesWhatDoesNotFit(t *testing.T) {
	long := &PrivateDescriptor{PrivateBytes: make([]byte, 250)}
	for says, s := range map[string]*Section{
		"pts_time":          New(&TimeSignal{At(1 << 33)}),
		"dtmf_count":        New(&SpliceNull{}, &DTMFDescriptor{DTMFChars: "12345678"}),
		"ISO_code":          New(&SpliceNull{}, &AudioDescriptor{Components: []AudioComponent{{ISOCode: "en"}}}),
		"descriptor_length": New(&SpliceNull{}, &PrivateDescriptor{PrivateBytes: make([]byte, 252)}),
		"section_length":    New(&SpliceNull{}, slices.Repeat([]Descriptor{long}, 16)...),
		"missing":           {},
	} {
		if _, err := s.Encode(nil); !errors.Is(err, ErrMalformed) || !strings.Contains(err.Error(), says) {
			t.Errorf("got %v, want an error about %s", err, says)
		}
	}
}

func TestSegmentsPairUp(t *testing.T) {
	for start, want := range map[SegmentationType]SegmentationType{0x10: 0x11, 0x13: 0x14, 0x17: 0x11, 0x34: 0x35, 0x46: 0x47, 0x35: 0, 0x01: 0, 0xEE: 0} {
		if end, ok := start.End(); end != want || ok != (want != 0) {
			t.Errorf("%v ends with %v (%t), want %v", start, end, ok, want)
		}
	}
}
