package acceptance

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
)

// background starts a server that lives as long as the test.
func background(t testing.TB, cmd *exec.Cmd) {
	t.Helper()
	if err := cmd.Start(); err != nil {
		t.Fatalf("%v (make test installs the tools)", err)
	}
	t.Cleanup(func() {
		_ = cmd.Process.Signal(syscall.SIGTERM)
		_ = cmd.Wait()
	})
}

// A desktop is an X server exactly the size of the window, with no sound device.
type desktop struct {
	display string
	env     []string
}

const screenWidth, screenHeight = 1200, 640

func newDesktop(t testing.TB, flags ...string) *desktop {
	t.Helper()
	cmd := exec.Command("Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset", "-screen", "0", fmt.Sprintf("%dx%dx24", screenWidth, screenHeight))
	cmd.Args = append(cmd.Args, flags...)
	number := bufio.NewReader(must(cmd.StdoutPipe()))
	background(t, cmd)
	d, dir := &desktop{display: ":" + strings.TrimSpace(must(number.ReadString('\n')))}, t.TempDir()
	d.env = append(os.Environ(), "DISPLAY="+d.display, "HOME="+dir, "XDG_RUNTIME_DIR="+dir,
		"PULSE_SERVER=unix:"+filepath.Join(dir, "absent"), "ALSA_CONFIG_PATH=/dev/null")
	return d
}

func (d *desktop) command(name string, args ...string) *exec.Cmd {
	cmd := exec.Command(name, args...)
	cmd.Env = d.env
	return cmd
}

// A screenshot is RGB, row by row.
type screenshot string

func (d *desktop) shoot(t testing.TB) screenshot {
	t.Helper()
	return screenshot(ffmpeg(t, "-f", "x11grab", "-draw_mouse", "0", "-i", d.display, "-frames", "1", "-pix_fmt", "rgb24", "-f", "rawvideo", "-").stdout)
}

// lit reports whether there is colour at a point.
func (s screenshot) lit(x, y int) bool { return coloured([]byte(s[3*(y*screenWidth+x):][:3])) }

func coloured(pixel []byte) bool { return slices.Max(pixel)-slices.Min(pixel) > 25 }

func (d *desktop) press(t testing.TB, keys ...string) {
	t.Helper()
	// A key has to stay down for a frame, which is slow on a busy machine.
	if out := execute(t, d.command("xdotool", append([]string{"mousemove", "300", "300", "key", "--delay", "400"}, keys...)...)); out.status != 0 {
		t.Fatal(out.stderr)
	}
}

// play starts the window, waits for a picture, and returns a function that
// waits for the window to close.
func (d *desktop) play(t testing.TB, args ...string) (wait func() *result) {
	t.Helper()
	var stdout, stderr bytes.Buffer
	cmd := d.command(binary, append([]string{"play", "--json"}, args...)...)
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	background(t, cmd)
	waitFor(t, "a picture", func() bool { return d.shoot(t).lit(440, 330) })
	return func() *result {
		defer time.AfterFunc(3*time.Minute, func() { _ = cmd.Process.Kill() }).Stop()
		_ = cmd.Wait()
		r := &result{output: output{stdout.String(), stderr.String(), cmd.ProcessState.ExitCode()}}
		if err := json.Unmarshal(stdout.Bytes(), r); err != nil {
			t.Fatalf("status %d: %v\n%s", r.status, err, r.stderr)
		}
		return r
	}
}

func TestTheWindowGivesWhatRunGives(t *testing.T) {
	source, flags := plant(t, "demo"), set("device.tune=600ms")
	want := run(t, source, flags...)
	got := newDesktop(t).play(t, append([]string{source, "--exit-at-end"}, flags...)...)()
	if got.stdout != want.stdout || got.status != 1 {
		t.Errorf("status %d with\n%s\nwant\n%s", got.status, got.stdout, want.stdout)
	}
	if got.stderr != "warning: there is no sound device, so play is silent\n" {
		t.Errorf("standard error has %q", got.stderr)
	}
}

func TestTheWindowsKeys(t *testing.T) {
	scenario := writeFile(t, "keys.yaml", []byte(`
duration: 40s
video: {width: 352, aspect: "4:3"}
channels:
  - name: One
  - name: Two
    breaks:
      - {at: 2s, level: 1, duration: 30s, ads: [{name: ad1, rule: children > 0}]}
      - {at: 34s, level: 1, duration: 2s}`))
	d, log := newDesktop(t), filepath.Join(t.TempDir(), "log")
	wait := d.play(t, scenario, "--log", log)
	d.press(t, "space")
	var still screenshot
	waitFor(t, "the picture to stop", func() bool {
		before := still
		still = d.shoot(t)
		return still == before
	})
	// 4:3 in the 864×486 picture area is 648 wide, between black bars.
	if still.lit(118, 330) || !still.lit(130, 330) || !still.lit(766, 330) || still.lit(778, 330) {
		t.Error("the picture is not 4:3")
	}
	d.press(t, "h")
	waitFor(t, "the household to change", func() bool { return d.shoot(t) != still })
	paused := d.shoot(t)
	const pictureRows = 3 * screenWidth * 500
	if paused[:pictureRows] != still[:pictureRows] {
		t.Error("the picture moved while paused")
	}
	d.press(t, "space", "Up")
	// Channel 1 is blue and channel 2 is not.
	waitFor(t, "the other channel", func() bool {
		s := d.shoot(t)
		pixel := s[3*(40*screenWidth+700):]
		return s.lit(700, 40) && pixel[0] > pixel[2]
	})
	d.press(t, "q")
	if r := wait(); r.status != 0 || !strings.Contains(string(must(os.ReadFile(log))), "the viewer is on channel 2") {
		t.Errorf("status %d, and no change of channel in the log", r.status)
	}
}

// withSound gives the desktop a null sink, and returns a function that gives
// all that has been played into it.
func (d *desktop) withSound(t testing.TB) (heard func() []float32) {
	t.Helper()
	dir := must(os.MkdirTemp(scratch, "pulse")) //nolint:usetesting // a socket's path has to be short
	socket, recording := filepath.Join(dir, "socket"), filepath.Join(dir, "heard")
	d.env = append(d.env, "PULSE_SERVER=unix:"+socket)
	background(t, d.command("pulseaudio", "-n", "--daemonize=no", "--exit-idle-time=-1", "--use-pid-file=no", "--disable-shm",
		"-L", "module-null-sink sink_name=lab rate=48000 format=float32le norewinds=1",
		"-L", "module-native-protocol-unix auth-anonymous=1 socket="+socket))
	waitFor(t, "PulseAudio", func() bool { return d.command("pactl", "info").Run() == nil })
	record := d.command("parec", "-d", "lab.monitor", "--format=float32le", "--rate=48000", "--channels=1", "--latency-msec=20")
	record.Stdout = must(os.Create(recording))
	background(t, record)
	return func() []float32 { return floats(must(os.ReadFile(recording))) }
}

func TestTheWindowPlaysTheChosenAdsSound(t *testing.T) {
	d, dir := newDesktop(t), plant(t, "level1")
	heard := d.withSound(t)
	r := d.play(t, dir, "--pick", "ad2", "--exit-at-end")()
	if r.wantStory(t, "ad2 seamless, back seamless"); r.stderr != "" {
		t.Errorf("standard error has %q", r.stderr)
	}
	// Short excerpts, since a busy machine may drop sound here and there.
	recording := decimate(heard())
	likeness := func(pid int) (best float64) {
		for tune := decimate(sound(t, filepath.Join(dir, "rf30.ts"), pid))[:3*6000]; len(tune) > 0; tune = tune[6000:] {
			for i := 0; i+2400 < len(recording); i++ {
				best = math.Max(best, correlation(tune[:2400], recording[i:]))
			}
		}
		return best
	}
	if chosen, other := likeness(0x54), likeness(0x44); chosen < 0.9 || other > 0.8 {
		t.Errorf("what was heard is %.2f like ad2 and %.2f like ad1", chosen, other)
	}
}

// decimate takes 48 kHz down to 6 kHz.
func decimate(samples []float32) (out []float32) {
	for ; len(samples) >= 8; samples = samples[8:] {
		var sum float32
		for _, s := range samples[:8] {
			sum += s
		}
		out = append(out, sum/8)
	}
	return out
}

func TestTheWindowShowsABroadcast(t *testing.T) {
	file := filepath.Join(corpus(t), "mpeg2-576i-open-gop.ts")
	d := newDesktop(t)
	if got, want := execute(t, d.command(binary, "play", file, "--json", "--exit-at-end")), run(t, file); got.stdout != want.stdout {
		t.Errorf("%+v, want %s", got, want.stdout)
	}
}
