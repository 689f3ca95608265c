package inspect

import (
	"bytes"
	"encoding/json"
	"io"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/cue"
	"github.com/stb-sim/stb-sim/internal/ts"
)

const (
	videoPID, cuePID = 0x31, 0x40
	period           = 3600 // of a picture, in 90 kHz ticks
	gop              = 10
)

// A feed writes a program whose pictures are only MPEG-2 headers, each sent
// just after a PCR that is one second before its time.
type feed struct {
	bytes.Buffer
	writers map[ts.PID]*ts.Packetizer
	start   clock.PTS
}

func newFeed(start clock.PTS, streams ...ts.Stream) *feed {
	f := &feed{writers: map[ts.PID]*ts.Packetizer{}, start: start}
	f.send(ts.PATPID, ts.SectionPayload(ts.PAT{Programs: []ts.PATEntry{{Program: 1, PMT: 0x30}}}.Section().Bytes()))
	f.send(0x30, ts.SectionPayload(ts.PMT{Program: 1, PCR: videoPID, Streams: append(streams, ts.Stream{Type: 2, PID: videoPID})}.Section().Bytes()))
	return f
}

func (f *feed) send(pid ts.PID, payload []byte) {
	if f.writers[pid] == nil {
		f.writers[pid] = &ts.Packetizer{PID: pid}
	}
	for first := true; len(payload) > 0; first = false {
		var p ts.Packet
		payload = payload[f.writers[pid].Payload(&p, payload, ts.Marks{UnitStart: first}):]
		f.Write(p[:])
	}
}

func (f *feed) pts(picture int) clock.PTS {
	return (f.start + 90000 + clock.PTS(picture)*period) & clock.MaxPTS
}

func (f *feed) pictures(from, to int) {
	for n := from; n < to; n++ {
		var p ts.Packet
		(&ts.Packetizer{PID: videoPID}).PCR(&p, f.pts(n).STC().Add(-clock.Second))
		f.Write(p[:])
		unit := "\x00\x00\x01\x00\x00\x10\x00\x00\x01\x01slice"
		if n%gop == 0 {
			unit = "\x00\x00\x01\xB3size\x00\x00\x01\x00\x00\x08\x00\x00\x01\x01slice"
		}
		f.send(videoPID, append(ts.PESHeader{StreamID: ts.VideoStream, Stamped: true, PTS: f.pts(n), DTS: f.pts(n)}.Append(nil), unit...))
	}
}

func (f *feed) cue(picture int, descriptors ...cue.Descriptor) []byte {
	wire, _ := cue.New(&cue.TimeSignal{SpliceTime: cue.At(f.pts(picture))}, descriptors...).Encode(nil)
	return ts.SectionPayload(wire)
}

func read(t *testing.T, data []byte) *Report {
	t.Helper()
	r, err := Read(t.Context(), "feed", bytes.NewReader(data), nil)
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func millis(m *Millis) float64 { return clock.Ticks(*m).Milliseconds() }

func TestCuesFindTheirPicturesOverALongRunAndAWrap(t *testing.T) {
	f := newFeed(clock.MaxPTS-5000*period, cue.Stream(cuePID))
	cases := []struct {
		sent, names int
		entry       float64
	}{{5, 103, -120}, {6, 15008, 80}, {4900, 5010, 0}, {6150, 4200, 0}, {19000, 19999, -360}}
	at := 0
	for _, c := range cases {
		f.pictures(at, c.sent)
		f.send(cuePID, f.cue(c.names))
		at = c.sent
	}
	f.send(cuePID, f.cue(20000))
	f.pictures(at, 20000)
	r := read(t, f.Bytes())
	for i, c := range cases {
		// The cue falls between the PCR before the one picture and that before the next.
		got, least := r.Cues[i], float64(1000+40*(c.names-c.sent))
		if p := got.Picture; p == nil || p.PTS != f.pts(c.names) || millis(p.RandomAccess) != c.entry || (p.Type == "I") != (c.entry == 0) {
			t.Errorf("cue %d names %+v", i, p)
		}
		if notice := millis(got.Notice); notice <= least || notice >= least+40 {
			t.Errorf("cue %d has %v ms of notice, want just over %v", i, notice, least)
		}
	}
	if p := r.Cues[len(cases)].Picture; p != nil {
		t.Errorf("a cue past the end names %+v", p)
	}
}

func TestEachLoopOfAFileHasItsOwnPictures(t *testing.T) {
	f := newFeed(0, cue.Stream(cuePID))
	f.send(cuePID, f.cue(30))
	f.pictures(0, 100)
	r := read(t, bytes.Repeat(f.Bytes(), 3))
	for i, c := range r.Cues {
		if c.Picture == nil || c.Picture.Packet != c.Packet+62 || millis(c.Notice) != 2220 {
			t.Errorf("cue %d has %v of notice and names %+v", i, c.Notice, c.Picture)
		}
	}
	if len(r.Cues) != 3 {
		t.Errorf("%d cues", len(r.Cues))
	}
}

func TestDamagedCuesAreListedWithWhy(t *testing.T) {
	const other = cuePID + 1
	f := newFeed(0, ts.Stream{Type: 0x06, PID: cuePID}, ts.Stream{Type: 0x06, PID: other})
	flipped := f.cue(5)
	flipped[10] ^= 1
	f.send(cuePID, flipped)
	f.send(other, flipped)
	f.send(cuePID, f.cue(5, &cue.PrivateDescriptor{PrivateBytes: make([]byte, 200)})[:ts.MaxPayload])
	f.send(cuePID, append(f.cue(5)[:26], make([]byte, 100)...)) // zeros for stuffing
	f.pictures(0, 10)
	r := read(t, f.Bytes())
	var got []string
	for _, c := range r.Cues {
		why, _, _ := strings.Cut(c.Error, ":")
		got = append(got, why)
	}
	if want := []string{"bad CRC", "cut short", ""}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	if s := r.Programs[0].Streams; s[0].Codec != "scte35" || s[1].Codec != "unknown" {
		t.Errorf("the streams are %v and %v", s[0].Codec, s[1].Codec)
	}
}

func TestEightCuePIDsAreRead(t *testing.T) {
	var streams []ts.Stream
	for i := range ts.PID(9) {
		streams = append(streams, cue.Stream(cuePID+i))
	}
	f := newFeed(0, streams...)
	for _, s := range streams {
		f.send(s.PID, f.cue(1))
	}
	if r := read(t, f.Bytes()); len(r.Cues) != 8 || len(r.Warnings) != 1 || !strings.Contains(r.Warnings[0], "0x0048") {
		t.Errorf("%d cues, and warnings %q", len(r.Cues), r.Warnings)
	}
}

func sample() []byte {
	f := newFeed(0, cue.Stream(cuePID))
	f.pictures(0, 3)
	f.send(cuePID, f.cue(4))
	f.pictures(3, 6)
	return f.Bytes()
}

func checkAnyStream(t *testing.T, data []byte) {
	r, err := Read(t.Context(), "feed", bytes.NewReader(data), nil)
	if err != nil {
		return
	}
	var text bytes.Buffer
	if err := r.WriteJSON(&text); err != nil || !json.Valid(text.Bytes()) || r.WriteTable(io.Discard) != nil {
		t.Fatalf("%v in %s", err, text.Bytes())
	}
}

func TestRandomDamage(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 81))
	for range 300 {
		data := sample()
		for range 60 {
			data[2*ts.PacketSize+random.IntN(len(data)-2*ts.PacketSize)] = byte(random.Uint32())
		}
		checkAnyStream(t, data)
	}
}

func FuzzStream(f *testing.F) {
	f.Add(sample())
	f.Fuzz(checkAnyStream)
}
