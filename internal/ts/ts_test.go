package ts

import (
	"bytes"
	"encoding/hex"
	"errors"
	"io"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"
	"testing/iotest"

	"github.com/stb-sim/stb-sim/clock"
)

func unhex(s string) []byte {
	b, err := hex.DecodeString(s)
	if err != nil {
		panic(err)
	}
	return b
}

// As FFmpeg 5.1 writes them.
var (
	ffmpegPAT = unhex("00b00d0001c100000001f0002ab104b2")
	ffmpegPMT = unhex("02b0170001c10000e100f00002e100f00003e101f000f64a0355")
	ffmpegPES = unhex("000001e0000080c00a310007f481110007d861")
)

func TestTablesMatchFFmpegs(t *testing.T) {
	pat := PAT{StreamID: 1, Programs: []PATEntry{{1, 0x1000}}}
	pmt := PMT{Program: 1, PCR: 0x100, Streams: []Stream{{Type: 2, PID: 0x100}, {Type: 3, PID: 0x101}}}
	if a, b := pat.Section().Bytes(), pmt.Section().Bytes(); !bytes.Equal(a, ffmpegPAT) || !bytes.Equal(b, ffmpegPMT) {
		t.Errorf("wrote %x and %x", a, b)
	}
	s, _ := ParseSection(ffmpegPMT)
	if got, err := ParsePMT(s); err != nil || !reflect.DeepEqual(got, pmt) {
		t.Errorf("read %+v, %v", got, err)
	}
	if _, err := ParseSection(append(slices.Clone(ffmpegPAT[:15]), 0)); !errors.Is(err, ErrMalformed) {
		t.Errorf("a bad CRC gives %v", err)
	}
}

func TestPESHeaderMatchesFFmpegs(t *testing.T) {
	want := PESHeader{StreamID: VideoStream, Stamped: true, Unaligned: true, PTS: 129_600, DTS: 126_000}
	if got, size, err := ParsePESHeader(ffmpegPES); got != want || size != len(ffmpegPES) || err != nil {
		t.Errorf("read %+v, %d, %v", got, size, err)
	}
	if wrote := want.Append(nil); !bytes.Equal(wrote, ffmpegPES) {
		t.Errorf("wrote %x", wrote)
	}
}

func TestSpliceSkipsTheFieldsBeforeIt(t *testing.T) {
	// A PCR, an OPCR, countdown -1, private data, then an extension with every part.
	var p Packet
	copy(p[:], unhex("47003130"+"1d1f"+"000000007e00000000007e00"+"ff"+"02abcd"+"0bff"+"8000"+"c00000"+"3100010003"))
	if got, ok := p.Splice(); !ok || got != (Splice{Countdown: InPoint, Seamless: true, Type: 3, NextDTS: 1}) {
		t.Errorf("%+v, %v", got, ok)
	}
}

func TestBitrateOutlastsADay(t *testing.T) {
	const day = 86_400 * clock.Second
	if n := QAM256.Bytes(day); n != 38_810_700*86_400/8 || QAM256.Time(n) != day {
		t.Errorf("a day is %d bytes, which take %v", n, QAM256.Time(n))
	}
}

func packetize(z *Packetizer, payload []byte) (packets []Packet) {
	for m := (Marks{UnitStart: true}); len(payload) > 0; m = (Marks{}) {
		var p Packet
		payload = payload[z.Payload(&p, payload, m):]
		packets = append(packets, p)
	}
	return packets
}

func TestSectionsSurviveAnyPacking(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 0))
	for range 300 {
		var want, got [][]byte
		for range 1 + random.IntN(3) {
			want = append(want, Section{Table: 0x90, Body: make([]byte, random.IntN(50))}.Bytes())
		}
		want = append(want[:min(len(want), 2)], Section{Table: 0x91, Body: make([]byte, random.IntN(MaxSection-12))}.Bytes())
		z := &Packetizer{PID: 0x30}
		packets := packetize(z, SectionPayload(bytes.Join(want, nil)))
		packets = append(packets, packetize(z, PrivatePES(want[len(want)-1]))...)
		var r SectionReader
		for i := range packets {
			r.Write(&packets[i], func(s []byte) { got = append(got, slices.Clone(s)) })
		}
		if want = append(want, want[len(want)-1]); !reflect.DeepEqual(got, want) {
			t.Fatalf("%d sections came back as %d", len(want), len(got))
		}
	}
}

func TestASectionThatLosesAPacketIsDropped(t *testing.T) {
	z, section := &Packetizer{PID: 0x30}, Section{Body: make([]byte, 500)}.Bytes()
	packets := slices.Delete(slices.Concat(packetize(z, SectionPayload(section)), packetize(z, SectionPayload(section))), 1, 2)
	var (
		r    SectionReader
		seen int
	)
	for i := range packets {
		r.Write(&packets[i], func([]byte) { seen++ })
	}
	if seen != 1 {
		t.Errorf("%d sections", seen)
	}
}

// numbered returns n packets whose PIDs count up, stored at the given stride.
func numbered(n, stride int) (data []byte) {
	for i := range n {
		p := packetize(&Packetizer{PID: PID(i)}, []byte{1})[0]
		data = append(append(data, p[:]...), make([]byte, stride-PacketSize)...)
	}
	return data
}

func readAll(r *Reader) (pids []PID, err error) {
	for {
		p, _, err := r.Next()
		if err != nil {
			return pids, err
		}
		pids = append(pids, p.PID())
	}
}

func TestReaderLosesOnlyTheDamagedPacket(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 0))
	for range 300 {
		stride, victim := strides[random.IntN(3)], 10+random.IntN(20)
		data := numbered(40, stride)
		at := victim*stride + 1 + random.IntN(100)
		data = slices.Delete(data, at, at+20+random.IntN(60))[1+random.IntN(100) : 39*stride-80]
		r := NewReader(iotest.HalfReader(bytes.NewReader(data)))
		pids, err := readAll(r)
		if !errors.Is(err, io.EOF) || pids[0] != 1 || slices.Contains(pids, PID(victim)) || len(pids) < 36 || r.SyncLosses() != 1 {
			t.Fatalf("stride %d, packet %d cut: read %d, then %v", stride, victim, pids, err)
		}
	}
}

func TestReaderRefusesOtherFilesAtOnce(t *testing.T) {
	if _, err := readAll(NewReader(rand.NewChaCha8([32]byte{}))); !errors.Is(err, ErrNoSync) {
		t.Errorf("endless noise gives %v", err)
	}
}

func FuzzReader(f *testing.F) {
	f.Add(numbered(8, 192))
	table := packetize(&Packetizer{}, SectionPayload(ffmpegPMT))[0]
	f.Add(bytes.Repeat(table[:], 6))
	f.Fuzz(func(t *testing.T, data []byte) {
		var sections SectionReader
		for r, end := NewReader(bytes.NewReader(data)), int64(0); ; {
			p, offset, err := r.Next()
			if err != nil {
				return
			}
			if offset < end || !bytes.HasPrefix(data[offset:], p[:]) {
				t.Fatalf("the packet said to be at %d is not", offset)
			}
			end = offset + PacketSize
			p.PCR()
			p.Splice()
			sections.Write(p, func(s []byte) {
				if len(s) != sectionSize(s) {
					t.Fatalf("section %x has the wrong length", s)
				}
			})
		}
	})
}

func FuzzTables(f *testing.F) {
	f.Add(ffmpegPMT[8:22])
	f.Add(ffmpegPAT[8:12])
	f.Fuzz(func(t *testing.T, body []byte) {
		body = body[:min(len(body), 1012)]
		if pat, err := ParsePAT(Section{Table: TablePAT, Body: body}); err == nil {
			if again, err := ParsePAT(pat.Section()); err != nil || !reflect.DeepEqual(again, pat) {
				t.Fatalf("%+v came back as %+v (%v)", pat, again, err)
			}
		}
		if pmt, err := ParsePMT(Section{Table: TablePMT, Body: body}); err == nil {
			s, _ := ParseSection(pmt.Section().Bytes())
			if again, err := ParsePMT(s); err != nil || !reflect.DeepEqual(again, pmt) {
				t.Fatalf("%+v came back as %+v (%v)", pmt, again, err)
			}
		}
	})
}

func FuzzPESHeader(f *testing.F) {
	f.Add(ffmpegPES)
	f.Fuzz(func(t *testing.T, b []byte) {
		h, size, err := ParsePESHeader(b)
		if err != nil {
			return
		}
		again, _, err := ParsePESHeader(h.Append(nil))
		if again.Payload = h.Payload; err != nil || again != h || size > len(b) {
			t.Fatalf("%+v came back as %+v (%v)", h, again, err)
		}
	})
}
