package acceptance

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/cue"
	"github.com/stb-sim/stb-sim/internal/ts"
)

type inspection struct {
	Schema     int
	PacketSize int `json:"packet_size"`
	Bitrate    float64
	Programs   []struct {
		Number  int `json:"program_number"`
		Streams []struct {
			PID   int
			Codec string
		}
	}
	Cues []struct {
		PID            int
		Summary, Error string
		Notice         float64 `json:"notice_ms"`
		Picture        *struct {
			PTS          int64
			Type         string
			RandomAccess float64 `json:"random_access_ms"`
		}
	}
}

func inspected(t testing.TB, file string, flags ...string) (found inspection) {
	t.Helper()
	out := tool(t, binary, append([]string{"inspect", file, "--json"}, flags...)...)
	if err := json.Unmarshal([]byte(out.stdout), &found); err != nil || found.Schema != 1 {
		t.Fatalf("%v in %s", err, out.stdout)
	}
	return found
}

func (found inspection) codecOf(pid int) string {
	for _, p := range found.Programs {
		for _, s := range p.Streams {
			if s.PID == pid {
				return s.Codec
			}
		}
	}
	return ""
}

func TestInspectAgreesWithTheManifest(t *testing.T) {
	t.Parallel()
	dir := corpus(t)
	rows := strings.Split(strings.TrimSpace(string(must(os.ReadFile(filepath.Join(dir, "MANIFEST.tsv"))))), "\n")
	for _, row := range rows[1:] {
		field := func(name string) string {
			return strings.Split(row, "\t")[slices.Index(strings.Split(rows[0], "\t"), name)]
		}
		found := inspected(t, filepath.Join(dir, field("file")))
		got := fmt.Sprint(found.PacketSize, found.Programs[0].Number, len(found.Cues))
		if want := field("packet_size") + " " + field("first_program") + " " + field("scte35_sections"); got != want ||
			!strings.Contains(field("programs"), fmt.Sprintf(" %d with PMT", len(found.Programs))) {
			t.Errorf("%s: size, program and cues are %s, want %s; %d programs", field("file"), got, want, len(found.Programs))
		}
		pid, err := strconv.Atoi(field("scte35_pid"))
		if err == nil && found.codecOf(pid) != "scte35" {
			t.Errorf("%s: the cue PID holds %q", field("file"), found.codecOf(pid))
		}
		for _, c := range found.Cues {
			if c.PID != pid || c.Error != "" {
				t.Errorf("%s: %+v", field("file"), c)
			}
		}
	}
}

const addedCuePID = 0x1F00

// withCues gives one program of a stream a cue PID, and opens with the sections.
// It keeps only that program's video and clock.
func withCues(data []byte, program, video int, sections ...[]byte) []byte {
	var out []byte
	send := func(z *ts.Packetizer, section []byte) {
		for i, payload := range slices.Collect(slices.Chunk(ts.SectionPayload(section), ts.MaxPayload)) {
			var p ts.Packet
			z.Payload(&p, payload, ts.Marks{UnitStart: i == 0})
			out = append(out, p[:]...)
		}
	}
	var pmt ts.PMT
	readers := map[ts.PID]*ts.SectionReader{}
	for p := range slices.Chunk(data, packetSize) {
		pid := ts.PID(pidOf(p))
		if readers[pid] == nil {
			readers[pid] = new(ts.SectionReader)
		}
		readers[pid].Write((*ts.Packet)(p), func(section []byte) {
			s, _ := ts.ParseSection(section)
			if found, err := ts.ParsePMT(s); err == nil && int(found.Program) == program {
				pmt = found
			}
		})
	}
	pmt.Streams = append(pmt.Streams, cue.Stream(addedCuePID))
	send(&ts.Packetizer{}, ts.PAT{Programs: []ts.PATEntry{{Program: pmt.Program, PMT: addedCuePID + 1}}}.Section().Bytes())
	send(&ts.Packetizer{PID: addedCuePID + 1}, pmt.Section().Bytes())
	z := &ts.Packetizer{PID: addedCuePID}
	for _, section := range sections {
		send(z, section)
	}
	return append(out, eachPacket(data, func(_ int, p []byte) []byte {
		if pid := pidOf(p); pid != video && pid != int(pmt.PCR) {
			return ts.Null[:]
		}
		return p
	})...)
}

// wantFFprobesPictures cues every picture that ffprobe decodes.
func wantFFprobesPictures(t *testing.T, file string, program, video int) {
	t.Helper()
	var probed struct {
		Frames []struct {
			PTS  *int64
			Type string `json:"pict_type"`
			Key  int    `json:"key_frame"`
		}
	}
	out := tool(t, "ffprobe", "-v", "quiet", "-skip_loop_filter", "all", "-select_streams", fmt.Sprint("i:", video),
		"-show_entries", "frame=pts,pict_type,key_frame", "-of", "json", file)
	if err := json.Unmarshal([]byte(out.stdout), &probed); err != nil {
		t.Fatal(err)
	}
	var (
		sections  [][]byte
		got, want []string
	)
	for _, f := range probed.Frames {
		if f.PTS != nil {
			pts := clock.PTS(*f.PTS) & clock.MaxPTS
			sections = append(sections, must(cue.New(&cue.TimeSignal{SpliceTime: cue.At(pts)}).Encode(nil)))
			want = append(want, fmt.Sprint(pts, " ", f.Type, " ", f.Key == 1))
		}
	}
	for _, c := range inspected(t, writeFile(t, "cued.ts", withCues(must(os.ReadFile(file)), program, video, sections...))).Cues {
		if c.Picture == nil {
			t.Fatalf("no picture for %s", c.Summary)
		}
		got = append(got, fmt.Sprint(c.Picture.PTS, " ", strings.TrimSuffix(c.Picture.Type, "DR"), " ", c.Picture.RandomAccess == 0))
	}
	wantSame(t, "time, type and random access", got, want)
}

func TestInspectNamesPicturesAsFFprobeDoes(t *testing.T) {
	t.Parallel()
	for _, encoder := range []string{"mpeg2video", "libx264", "libx265"} {
		t.Run(encoder, func(t *testing.T) {
			wantFFprobesPictures(t, writeFile(t, "made.ts", made(t, "-c:v", encoder)), 1, 0x100)
		})
	}
	for file, in := range map[string]struct{ program, video int }{
		"scte35-kyrion-mpeg2-1080i-ac3.ts": {1, 256}, "mpeg2-576i-open-gop.ts": {4352, 501}, "avc-576i-fields-2aac.ts": {1, 4096},
		"pts-wrap-avc-aac.ts": {1, 257}, "hevc-open-gop.ts": {1, 101},
	} {
		t.Run(file, func(t *testing.T) { wantFFprobesPictures(t, filepath.Join(corpus(t), file), in.program, in.video) })
	}
}

func TestInspectPlacesACueSentBeforeTheFirstPCR(t *testing.T) {
	t.Parallel()
	c := inspected(t, filepath.Join(corpus(t), "scte35-avc-aac-80s.ts")).Cues[0]
	if p := c.Picture; p == nil || p.PTS != 1032000 || p.Type != "IDR" || c.Notice < 10000 || c.Notice > 11467 {
		t.Errorf("%+v names %+v", c, p)
	}
}

// FFmpeg relabels a cue PID as private data, and wraps its sections in PES.
func TestInspectFindsCuesAfterFFmpegRemuxes(t *testing.T) {
	t.Parallel()
	file := filepath.Join(corpus(t), "scte35-kyrion-mpeg2-1080i-ac3.ts")
	summaries := func(found inspection) (all []string) {
		for _, c := range found.Cues {
			all = append(all, c.Summary+c.Error+" on "+found.codecOf(c.PID))
		}
		return all
	}
	remuxed := writeFile(t, "remuxed.ts", []byte(ffmpeg(t, "-i", file, "-map", "0", "-c", "copy", "-f", "mpegts", "-").stdout))
	wantSame(t, "cues", summaries(inspected(t, remuxed)), summaries(inspected(t, file)))
}

func TestInspectDecryptsAndMeasures(t *testing.T) {
	t.Parallel()
	keys := cueKeys(t, "0123456789ABCDEF")
	data := withCues(made(t, "-muxrate", "2000000"), 1, 0x100, encodedCue(t, encryptedCue, "--keys", keys))
	file := writeFile(t, "cued.ts", data)
	if c := inspected(t, file).Cues[0]; !strings.HasPrefix(c.Error, "no key for cw_index 4") {
		t.Errorf("without keys: %+v", c)
	}
	// FFmpeg's clock starts at 0.7 s.
	found := inspected(t, file, "--keys", keys)
	if c := found.Cues[0]; c.Error != "" || math.Abs(c.Notice-(1032000.0/90-700)) > 2 || math.Abs(found.Bitrate-2e6) > 100 {
		t.Errorf("%+v", found)
	}
	piped := exec.Command(binary, "inspect", "-", "--keys", keys)
	piped.Stdin = bytes.NewReader(data)
	if table := tool(t, binary, "inspect", file, "--keys", keys); execute(t, piped) != table || !strings.Contains(table.stdout, "out at PTS 1032000 for 20s") {
		t.Errorf("%+v", table)
	}
	for _, bad := range []string{keys, filepath.Dir(keys), writeFile(t, "empty.ts", nil), "absent.ts"} {
		if out := execute(t, exec.Command(binary, "inspect", bad)); out.status != 2 || !strings.Contains(out.stderr, bad) {
			t.Errorf("%s: %+v", bad, out)
		}
	}
}
