package ts

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"testing"
)

func TestHeldPacketsStayValidInBoundedMemory(t *testing.T) {
	const count, most = 60_000, 5000
	var data []byte
	for n := range uint32(count) {
		p := Packet{syncByte, 0, 0x31, 0x10}
		binary.BigEndian.PutUint32(p[100:], n)
		data = append(data, p[:]...)
	}
	r, dice := NewReader(bytes.NewReader(data)), rand.New(rand.NewPCG(1, 2))
	for next := 0; next < count; {
		var (
			packets []*Packet
			offsets []int64
		)
		r.Hold(int64(next) * PacketSize)
		for want := min(1+dice.IntN(most), count-next); len(packets) < want; {
			p, offset, err := r.Next()
			if err != nil {
				t.Fatal(err)
			}
			packets, offsets = r.Run(append(packets, p), append(offsets, offset), 50)
		}
		for i, p := range packets {
			if n := binary.BigEndian.Uint32(p[100:]); int(n) != next || offsets[i] != int64(next)*PacketSize {
				t.Fatalf("packet %d has become packet %d, at byte %d", next, n, offsets[i])
			}
			next++
		}
	}
	if kept := len(r.pieces.retired); kept > most*PacketSize/readSize+2 {
		t.Errorf("%d buffers are kept", kept)
	}
}
