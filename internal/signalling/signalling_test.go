package signalling

import (
	"encoding/hex"
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// The bodies are spelt out from the tables in docs/signalling.md.
var cases = []struct {
	message Message
	table   ts.TableID
	body    string
}{
	{
		Trigger{Header{Slot{7, 1}, Level1, 2, 10 * clock.Millisecond}, [2]clock.STC{clock.PTS(2).STC() + 5, 0}, Cuts{{0x10, 0x20}, {clock.MaxPTS, 0}}},
		0x90, "53544253 01 00000007 01 01 02 00041eb0  000000017e05 000000007e00  fe00000010 fe00000020 ffffffffff fe00000000",
	},
	{
		Criteria{
			Header{Slot{7, 0}, Level0, 1, 1}, Cuts{{1, 2}, {3, 4}}, Cuts{{5, 6}, {7, 8}},
			[]Member{{"ad", "x>1", "{}", true, 31, 2, 0x41, 0x3A, Component{2, 0x41}, Component{0x81, 0x44}, 0x3B}},
			[2][2]clock.Ticks{{1, 2}, {3, -1}}, 0x34, "AB",
		},
		0x91, "53544253 01 00000007 00 00 01 00000001  fe00000001 fe00000002 fe00000003 fe00000004  fe00000005 fe00000006 fe00000007 fe00000008" +
			"01  001d 001f 0002 e041 e03a 02e041 81e044 02 6164 0003 783e31 e03b ff 0002 7b7d  00000001 00000002 00000003 ffffffff 34 02 4142",
	},
}

func body(text string) []byte {
	b, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		panic(err)
	}
	return b
}

func section(table ts.TableID, body []byte) []byte {
	return ts.Section{Table: table, Extension: 7, Body: body}.Bytes()
}

func TestMessagesHaveTheDocumentedSyntax(t *testing.T) {
	for _, c := range cases {
		wire := section(c.table, body(c.body))
		if got := c.message.Section(); !slices.Equal(got, wire) {
			t.Errorf("wrote %x\nwant  %x", got, wire)
		}
		// A later version may add fields at the end.
		for _, wire := range [][]byte{wire, section(c.table, body(c.body+"abcd"))} {
			if got, err := Parse(wire); err != nil || !reflect.DeepEqual(got, c.message) {
				t.Errorf("read %+v, %v", got, err)
			}
		}
	}
	if n := len(ts.PrivatePES(cases[0].message.Section())); n > ts.MaxPayload {
		t.Errorf("a trigger takes %d bytes, more than one packet", n)
	}
}

func TestDamagedAndUnknownMessagesAreRefused(t *testing.T) {
	for _, c := range cases {
		whole := body(c.body)
		for bit := range 8 * len(c.message.Section()) {
			wire := c.message.Section()
			wire[bit/8] ^= 1 << (bit % 8)
			if _, err := Parse(wire); !errors.Is(err, ts.ErrMalformed) {
				t.Fatalf("with bit %d flipped: %v", bit, err)
			}
		}
		if _, err := Parse(section(c.table, whole[:len(whole)-1])); !errors.Is(err, ts.ErrMalformed) {
			t.Errorf("cut short: %v", err)
		}
		whole[4] = protocolVersion + 1
		if _, err := Parse(section(c.table, whole)); !errors.Is(err, ErrUnsupported) {
			t.Errorf("a later protocol: %v", err)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, c := range cases {
		f.Add(uint8(c.table), body(c.body))
	}
	f.Fuzz(func(t *testing.T, table uint8, body []byte) {
		first, err := Parse(section(ts.TableID(table), body))
		if err != nil {
			return
		}
		if again, err := Parse(first.Section()); err != nil || !reflect.DeepEqual(again, first) {
			t.Fatalf("%+v came back as %+v (%v)", first, again, err)
		}
	})
}
