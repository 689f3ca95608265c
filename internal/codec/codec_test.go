package codec

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stb-sim/stb-sim/internal/ts"
)

// encodings make one second of each codec with FFmpeg. The last word is the format.
var encodings = map[ID]string{
	"mpeg2": "-c:v mpeg2video -g 6 -bf 2 mpeg2video",
	"avc":   "-c:v libx264 -g 6 -slices 2 -sc_threshold 0 h264",
	"hevc":  "-c:v libx265 -x265-params keyint=6:scenecut=0:log-level=0 hevc",
	"ac3":   "-c:a ac3 -ar 44100 ac3", "eac3": "-c:a eac3 eac3", "mp2": "-c:a mp2 -ar 44100 mp2",
	"aac": "-c:a aac adts", "aac-latm": "-c:a aac latm", "dts": "-c:a dca -strict -2 dts",
}

// encode returns an elementary stream, and ffprobe's "size,flags" for each unit.
func encode(t testing.TB, id ID) (data []byte, units []string) {
	t.Helper()
	source := [...]string{"testsrc2=s=128x96:d=1", "sine=r=48000:d=1"}[Lookup(id).Kind]
	words, path := strings.Fields(encodings[id]), filepath.Join(t.TempDir(), "stream")
	format := words[len(words)-1]
	args := slices.Concat([]string{"-v", "error", "-f", "lavfi", "-i", source}, words[:len(words)-1], []string{"-f", format, path})
	if out, err := exec.Command("ffmpeg", args...).CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	out, err := exec.Command("ffprobe", "-v", "error", "-show_entries", "packet=size,flags", "-of", "csv=p=0", path).Output()
	if err != nil {
		t.Fatal(err)
	}
	if data, err = os.ReadFile(path); err != nil {
		t.Fatal(err)
	}
	return data, strings.Fields(string(out))
}

func split(c *Codec, data []byte, chunk func() int) (units []Unit) {
	s := c.NewSplitter()
	take := func(u Unit) {
		u.Data = slices.Clone(u.Data)
		units = append(units, u)
	}
	for edges := (Edges{Start: true}); len(data) > 0; edges = (Edges{}) {
		n := min(chunk(), len(data))
		s.Write(data[:n], edges, take)
		data = data[n:]
	}
	s.Flush(take)
	return units
}

func TestSplittersAgreeWithFFprobe(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 0))
	for id := range encodings {
		data, want := encode(t, id)
		for _, most := range []int{1, 7, 184, 1 << 20} {
			units := split(Lookup(id), data, func() int { return 1 + random.IntN(most) })
			if len(units) != len(want) {
				t.Fatalf("%s in chunks of up to %d: %d units, want %d", id, most, len(units), len(want))
			}
			for i, u := range units {
				var (
					size  int
					flags string
				)
				_, _ = fmt.Sscanf(want[i], "%d,%s", &size, &flags)
				// FFmpeg configures LATM in every twentieth frame.
				// The zero before a start code may go with either unit.
				if off := len(u.Data) - size; off < -1 || off > 1 || u.RandomAccess != (flags[0] == 'K' && (id != "aac-latm" || i%20 == 0)) {
					t.Fatalf("%s: unit %d has %d bytes and random access %v; ffprobe says %s", id, i, len(u.Data), u.RandomAccess, want[i])
				}
			}
		}
	}
}

func TestAudioFindsItsWayInFromMidFrame(t *testing.T) {
	for id := range encodings {
		if c := Lookup(id); c.Kind == Audio {
			data, want := encode(t, id)
			if units := split(c, data[25:], func() int { return 184 }); len(units) != len(want)-1 {
				t.Errorf("%s: %d units, want %d", id, len(units), len(want)-1)
			}
		}
	}
}

func TestIdentify(t *testing.T) {
	bluRay := ts.Descriptors{ts.Registration("HDMV")}
	for _, c := range []struct {
		stream  ts.Stream
		program ts.Descriptors
		want    *Codec
	}{
		{ts.Stream{Type: 0x80}, nil, mpeg2},
		{ts.Stream{Type: 0x80}, bluRay, Lookup("lpcm")},
		{ts.Stream{Type: 0x86}, nil, nil}, // cues
		{ts.Stream{Type: 0x86}, bluRay, dtsHD},
		{ts.Stream{Type: 0x1B}, bluRay, avc},
		{ts.Stream{Type: 0x06}, nil, nil},
		{ts.Stream{Type: 0x06, Descriptors: ts.Descriptors{ts.Registration("AC-3"), {Tag: 0x7A}}}, nil, eac3},
		{ts.Stream{Type: 0x06, Descriptors: ts.Descriptors{{Tag: 0x7F, Data: []byte{0x21, 1}}}}, nil, dtsUHD},
	} {
		if got := Identify(c.stream, c.program); got != c.want {
			t.Errorf("%+v in %v is %v", c.stream, c.program, got)
		}
	}
	for _, c := range all {
		if got := Identify(c.Stream(0x31), map[bool]ts.Descriptors{true: bluRay}[c.Labels[0].BluRay]); got != c {
			t.Errorf("%s announces itself as %v", c.ID, got)
		}
	}
}

func FuzzSplitters(f *testing.F) {
	for id := range encodings {
		data, _ := encode(f, id)
		f.Add(string(id), data[:min(len(data), 3000)], uint8(50))
	}
	for id, c := range carried {
		f.Add(string(id), slices.Concat(c.units[:]...), uint8(7))
	}
	f.Fuzz(func(t *testing.T, id string, data []byte, chunk uint8) {
		c := Lookup(ID(id))
		if c == nil || c.NewSplitter() == nil {
			return
		}
		end, examine := int64(0), c.NewExaminer(c.Labels[0].Type)
		for _, u := range split(c, data, func() int { return int(chunk) + 1 }) {
			if f := examine(u); f.Lasts < 0 || f.DiscardsPrior > f.Slices {
				t.Fatalf("%+v", f)
			}
			if u.Offset < end || len(u.Data) == 0 || !bytes.HasPrefix(data[u.Offset:], u.Data) {
				t.Fatalf("the unit said to be at %d is not", u.Offset)
			}
			end = u.Offset + int64(len(u.Data))
		}
	})
}
