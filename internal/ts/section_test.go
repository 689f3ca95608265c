package ts

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"slices"
	"testing"
)

// shortSection returns a short-form section of the given size, with a CRC.
func shortSection(size int) []byte {
	b := binary.BigEndian.AppendUint16([]byte{0xFC}, 0x3000|uint16(size-3))
	for len(b) < size-4 {
		b = append(b, byte(len(b)%251))
	}
	return binary.BigEndian.AppendUint32(b, CRC(b))
}

func packetsOf(payload []byte) (packets []Packet) {
	var z Packetizer
	for len(payload) > 0 {
		var p Packet
		payload = payload[z.Payload(&p, payload, Marks{UnitStart: len(packets) == 0}):]
		packets = append(packets, p)
	}
	return packets
}

func TestHowCuesAreCarried(t *testing.T) {
	short, long := shortSection(30), shortSection(400)
	bare := func() []Packet { return packetsOf(SectionPayload(long)) }
	wrapped := func(body ...[]byte) []Packet {
		b := slices.Concat(body...)
		return packetsOf(append(PESHeader{StreamID: 0xFC, Stamped: true, Payload: len(b)}.Append(nil), b...))
	}
	stuck := bare()
	for i := range stuck {
		stuck[i][3] &^= 0x0F
	}
	for name, c := range map[string]struct {
		packets []Packet
		want    string
	}{
		"packed":                 {packetsOf(SectionPayload(slices.Concat(short, short, long))), "[30 30 400]"},
		"in PES":                 {wrapped(long, short), "[400 30]"},
		"in PES with a pointer":  {wrapped([]byte{0}, short), "[30]"},
		"counter never steps":    {stuck, "[400]"},
		"packet sent twice":      {slices.Insert(bare(), 1, bare()[1]), "[400]"},
		"middle lost":            {slices.Concat(slices.Delete(bare(), 1, 2), bare()), "[torn 183 400]"},
		"another section's tail": {slices.Concat(bare()[:1], packetsOf(bytes.Repeat([]byte{1}, 1000))[4:]), "[torn 183]"},
		"stream ends":            {bare()[:2], "[torn 367]"},
	} {
		var got []string
		r := SectionReader{Torn: func(start []byte) { got = append(got, fmt.Sprint("torn ", len(start))) }}
		for _, p := range c.packets {
			r.Write(&p, func(section []byte) {
				if got = append(got, fmt.Sprint(len(section))); CRC(section) != 0 {
					t.Errorf("%s: a section is damaged", name)
				}
			})
		}
		if r.Flush(); fmt.Sprint(got) != c.want {
			t.Errorf("%s: got %v, want %s", name, got, c.want)
		}
	}
}
