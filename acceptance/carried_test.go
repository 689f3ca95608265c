package acceptance

import (
	"bytes"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// branded returns a capture in which the last byte of each PES packet on a PID
// is changed, so that copies of one sample can be told apart.
func branded(data []byte, pid int, brand byte) []byte {
	data, last := slices.Clone(data), -1
	for i := 0; i <= len(data); i += packetSize {
		if i < len(data) && (pidOf(data[i:]) != pid || data[i+3]&0x10 == 0) {
			continue
		}
		if last >= 0 && (i == len(data) || data[i+1]&0x40 != 0) {
			data[last] ^= brand
		}
		last = i + packetSize - 1
	}
	return data
}

func payloads(list []*pes) (all []string) {
	for _, p := range list {
		all = append(all, string(p.data))
	}
	return all
}

func TestCarriedAudioIsSwitchedFrameExactly(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		codec, file string
		pid, parts  int // PES packets to a frame
		period      float64
		checked     string
	}{
		{"ac4", "audio-ac4.ts", 1900, 1, 0.040, "frames"},
		{"mpeg-h", "audio-mpegh-pmt-change.ts", 32, 1, 1024.0 / 48000, "frames"},
		{"dts-uhd", "audio-dts-uhd.ts", 257, 1, 1024.0 / 48000, "frames"},
		{"dts-hd", "mpeg2-1080i-dtshd-type86.ts", 4352, 2, 512.0 / 48000, "decoded"},
	} {
		t.Run(c.codec, func(t *testing.T) {
			sample, dir := must(os.ReadFile(filepath.Join(corpus(t), c.file))), t.TempDir()
			frames := map[string][]string{}
			for brand, name := range []string{"programme", "house", "spot", "silence"} {
				path := filepath.Join(dir, name+".ts")
				if c.checked == "decoded" {
					brand = 0 // a decoder would notice
				}
				if err := os.WriteFile(path, branded(sample, c.pid, byte(0x35*brand)), 0o666); err != nil {
					t.Fatal(err)
				}
				for parts := range slices.Chunk(payloads((&wire{path: path, pmts: map[int]*pmt{}}).readData(t)[c.pid]), c.parts) {
					frames[name] = append(frames[name], strings.Join(parts, ""))
				}
			}
			scenario := filepath.Join(dir, "lab.yaml")
			example := strings.Replace(tool(t, binary, "new", "scenario", "carried-audio").stdout, "codec: ac4 ", "codec: "+c.codec+" ", 1)
			if err := os.WriteFile(scenario, []byte(example+"video.width: 352\n"), 0o666); err != nil {
				t.Fatal(err)
			}
			plant := build(t, t.TempDir(), scenario)
			checked(t, plant).wantClean(t, 4)
			r := measure(t, plant)
			r.wantStory(t, "spot seamless, back seamless, spot masked, back masked")
			if r.wantUnharmed(t); r.Audio.Checked != c.checked {
				t.Errorf("%+v", r.Audio)
			}
			if table := tool(t, binary, "run", plant).stdout; strings.Contains(table, "checked at frame level and not decoded") != (c.checked == "frames") {
				t.Errorf("the table says: %s", table)
			}
			checkCarried(t, readWire(t, r.ts), frames, c.period, c.checked == "frames")
		})
	}
}

// checkCarried wants each stretch of what the decoder was fed to be whole
// frames of the right file, and each ad to begin with its first.
func checkCarried(t *testing.T, w *wire, frames map[string][]string, period float64, branded bool) {
	t.Helper()
	fed, start := w.pes[primaryAudio], w.when(w.pes[primaryVideo][0].pts)
	from := func(seconds float64) int { return w.at(primaryAudio, start+seconds-period/2+0.001) }
	const second, filler = 1.001, 26 * 1.001 / 30
	for i, stretch := range []struct {
		name     string
		from, to float64
	}{
		{"programme", 0, 3 * second}, {"spot", 3 * second, 6 * second}, {"programme", 6 * second, 9 * second},
		{"spot", 9*second + filler, 12*second + filler}, {"programme", 12*second + 2*filler, 17.9},
	} {
		got, own := payloads(fed[from(stretch.from):from(stretch.to)]), frames[stretch.name]
		if math.Abs(float64(len(got))-(stretch.to-stretch.from)/period) > 1 {
			t.Errorf("stretch %d has %d frames", i, len(got))
		}
		for n, f := range got {
			padding := stretch.name == "spot" && n >= 8 && slices.Contains(frames["silence"], f)
			if stretch.name == "spot" && !padding && f != own[n] || !padding && !slices.Contains(own, f) {
				t.Fatalf("frame %d of stretch %d is not the %s's", n, i, stretch.name)
			}
			if branded && slices.Contains(frames["house"], f) {
				t.Fatal("the files cannot be told apart")
			}
		}
		if !fed[from(stretch.from)].packets[0].AdaptationField.RandomAccessIndicator {
			t.Errorf("stretch %d does not begin at a random access point", i)
		}
	}
}

// The samples' own PES packets hold one frame each, with its time stamp, and
// the MPEG-H one flags its random access points.
func TestUndecodableSamplesAreCheckedAtFrameLevel(t *testing.T) {
	t.Parallel()
	for file, c := range map[string]struct {
		pid     int
		name    string
		entries []int
	}{
		"audio-ac4.ts":              {1900, "AC-4", []int{0}},
		"audio-mpegh-pmt-change.ts": {32, "MPEG-H Audio", []int{0, 24, 29, 49, 58, 74}},
		"audio-dts-uhd.ts":          {257, "DTS-UHD", nil},
	} {
		path := filepath.Join(corpus(t), file)
		r, want := measure(t, path), (&wire{path: path, pmts: map[int]*pmt{}}).readData(t)[c.pid]
		r.wantWarning(t, c.name+", which cannot be decoded")
		fed := readWire(t, r.ts).pes[primaryAudio]
		wantSame(t, file, payloads(fed), payloads(want))
		var entries []int
		for i, p := range fed {
			if a := p.packets[0].AdaptationField; a != nil && a.RandomAccessIndicator {
				entries = append(entries, i)
			}
			if bytes.HasPrefix(p.data, []byte{0x40, 0x41, 0x1B, 0xF2}) {
				c.entries = append(c.entries, i)
			}
		}
		wantSame(t, file+" random access points", entries, c.entries)
		if span := float64(want[len(want)-1].pts-want[0].pts) / 90; r.Audio.Lost != 0 || r.Audio.Played <= span || r.Audio.Played > span+40.1 {
			t.Errorf("%s: %+v, for stamps that span %v ms", file, r.Audio, span)
		}
	}
}

// ac4 returns a bare stream of frames at 25 a second, with random access every tenth.
func ac4(count int, brand byte) (data []byte) {
	for i := range count {
		toc := 2<<22 | i<<12 | 1<<10 | 2<<6 // version, counter, no wait, 48 kHz, rate index
		if i%10 == 0 {
			toc |= 1 << 5
		}
		data = append(data, 0xAC, 0x40, 0, 100, byte(toc>>16), byte(toc>>8), byte(toc))
		data = append(data, bytes.Repeat([]byte{brand}, 97)...)
	}
	return data
}

func TestCarriedAudioNeedsItsRandomAccessPointsAndFiller(t *testing.T) {
	t.Parallel()
	sound := func(brand byte) string { return writeFile(t, "sound.ac4", ac4(200, brand)) }
	text := fmt.Sprintf(`
duration: 6s
video.width: 352
audio.codec: ac4
channels:
  - sound: %s
    breaks: [{at: 1.3s, level: 1, duration: 1.5s, default: {sound: %s}, ads: [{name: ad1, sound: %s}]}]`, sound(1), sound(2), sound(3))
	scenario := writeFile(t, "lab.yaml", []byte(text))
	measure(t, scenario).wantStory(t, "ad1 seamless, back seamless")
	// A box that misses the ad's first frame is silent until the tenth.
	if r := measure(t, scenario, "--set", "device.register_load=20ms"); r.Audio.Lost < 400 {
		t.Errorf("%+v", r.Audio)
	}
	for from, c := range map[string][2]string{
		"level: 1":   {"level: 0", "name a file of it in audio.filler"},
		"codec: ac4": {"codec: dts-uhd", "has no DTS-UHD random access point"},
		"- sound: ":  {"- name: x\n    #", `channel 1 needs "sound:"`},
	} {
		out := execute(t, exec.Command(binary, "run", writeFile(t, "bad.yaml", []byte(strings.Replace(text, from, c[0], 1)))))
		if out.status != 2 || !strings.Contains(out.stderr, c[1]) {
			t.Errorf("%s: status %d: %s", c[0], out.status, out.stderr)
		}
	}
}
