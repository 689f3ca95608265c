package acceptance

import (
	"bytes"
	"fmt"
	"image"
	"image/draw"
	"image/png"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/jezek/xgb/xproto"
)

// Where things are in the window, at its first size.
var (
	wholeWindow  = image.Rect(0, 0, 1280, 696) // but for the status line
	theLabel     = image.Rect(36, 19, 190, 39)
	theBanner    = image.Rect(20, 48, 731, 130)
	theCaption   = image.Rect(20, 376, 731, 410)
	theChannel   = image.Rect(826, 30, 1100, 52)
	theTuner     = image.Rect(755, 86, 860, 150)
	theVerdict   = image.Rect(778, 206, 960, 238)
	theReason    = image.Rect(755, 250, 1265, 284)
	theDecision  = image.Rect(838, 322, 1265, 356)
	theState     = image.Rect(676, 432, 800, 454)
	theHousehold = image.Rect(14, 486, 135, 508)
	theDevice    = image.Rect(170, 486, 290, 508)
	theFault     = image.Rect(1094, 486, 1245, 508)
	theLanes     = image.Rect(170, 540, 1260, 692)
)

// bothLevels is a scenario with a break at Level 1 and then one at Level 0.
const bothLevels = `duration: 11s
video: {width: 352, bitrate: 1Mb/s}
modulation: 8Mb/s
channels:
  - name: First
    rf: 30
    breaks:
      - {at: 2s, level: 1, duration: 2s, ads: [{name: ad1, rule: children > 0}, {name: ad2, rule: '"dog" in pets'}]}
      - {at: 6s, level: 0, rf: 31, duration: 2s, ads: [{name: ad1, rule: children > 0}]}
  - {name: Second, rf: 31}
`

func scenarioFile(t testing.TB, text string) string { return writeFile(t, "lab.yaml", []byte(text)) }

// paused opens the window on a source, and stops it at the start.
func paused(t *testing.T, args ...string) (*desktop, *process) {
	t.Helper()
	d := newDesktop(t)
	p := d.play(t, args...)
	d.press(t, "space Home")
	d.see(t, theState, "PAUSED")
	return d, p
}

func (d *desktop) wantAgain(t *testing.T, what string, r image.Rectangle, want *image.RGBA) {
	t.Helper()
	waitFor(t, what, func() bool { return bytes.Equal(d.grab(r).Pix, want.SubImage(r).(*image.RGBA).Pix) })
}

func (d *desktop) wantOther(t *testing.T, what string, was *image.RGBA) *image.RGBA {
	t.Helper()
	waitFor(t, what, func() bool { return !bytes.Equal(d.grab(was.Rect).Pix, was.Pix) })
	return d.still(t, was.Rect)
}

// TestTheWindow drives windows that are paused for most of the time, all at once.
func TestTheWindow(t *testing.T) {
	measure(t, scenarioFile(t, bothLevels), "--decode", "all") // so that they need not all encode it
	together(t, map[string]func(*testing.T){
		"the transport":           windowTransport,
		"the dials and pickers":   windowSettings,
		"the wall":                windowWall,
		"files":                   windowFiles,
		"its size and its manner": windowManner,
		"its way to the screen":   windowDriver,
	})
}

// windowDriver checks that frames go by shared memory, and that a server with no GLX gets them all the same.
func windowDriver(t *testing.T) {
	file := scenarioFile(t, bothLevels)
	p := newDesktop(t).play(t, file)
	if mapped := must(os.ReadFile(fmt.Sprintf("/proc/%d/maps", p.Process.Pid))); !bytes.Contains(mapped, []byte("/SYSV")) {
		t.Error("the window shares no memory with the X server")
	}
	_ = p.Process.Kill() // to leave the cores to the others
	newDesktopOf(t, image.Pt(1280, 720), "-extension", "GLX").play(t, file)
}

func windowTransport(t *testing.T) {
	d, p := paused(t, scenarioFile(t, bothLevels), "--set", "device.register_load=16ms")
	// This reel has decoded every picture from the start.
	d.press(t, "e")
	d.see(t, theLabel, "Pictures")
	d.see(t, theVerdict, "artifact")
	d.press(t, "Right Right Right")
	fromStart := d.still(t, wholeWindow)
	d.press(t, "Right")
	d.wantOther(t, "the next picture", fromStart)
	d.press(t, "Left")
	d.wantAgain(t, "a step back", wholeWindow, fromStart)

	d.click(t, 1200, 600)
	d.see(t, theVerdict, "masked")
	d.press(t, "bracketleft bracketleft")
	d.see(t, theTuner, "RF 30")
	d.press(t, "bracketright")
	d.see(t, theTuner, "RF 31")
	d.click(t, 300, 600)
	d.see(t, theDecision.Add(image.Pt(-80, 0)), "No content set")
	d.press(t, "e Right Right Right")
	d.wantAgain(t, "the same picture and state after seeking", wholeWindow, fromStart)

	d.press(t, "z z")
	d.see(t, image.Rect(560, 564, 860, 584), "Gap")
	packets := d.still(t, theLanes)
	stripes := 0
	for x := 860; x < 1259; x++ {
		if coloured(packets.Pix[packets.PixOffset(x, 612):]) && !coloured(packets.Pix[packets.PixOffset(x+1, 612):]) {
			stripes++
		}
	}
	// The new picture's packets follow the Gap at well below one in each pixel.
	if stripes < 5 || coloured(packets.Pix[packets.PixOffset(700, 612):]) {
		t.Errorf("%d packets are drawn after the Gap, or some in it", stripes)
	}

	// In a loop, the playhead comes back; and at a tenth of the speed it takes longer over it than the run would.
	d.press(t, "0 l")
	d.see(t, theLabel, "Pictures")
	d.see(t, theDecision.Add(image.Pt(-80, 0)), "No content set")
	d.press(t, "s s s")
	d.see(t, image.Rect(252, 430, 302, 456), ".10")
	d.press(t, "q")
	if out := p.wait(t); out.status != 1 || out.stdout != tool(t, "sh", "-c", `"$0" run "$1" --set device.register_load=16ms || true`, binary, p.Args[2]).stdout {
		t.Errorf("after all that, the result is not run's: %+v", out)
	}
}

func windowSettings(t *testing.T) {
	file, log := scenarioFile(t, bothLevels), filepath.Join(t.TempDir(), "log")
	d, p := paused(t, file, "--json", "--log", log)
	// While the tune time is dragged, the playhead waits on the ad's second picture.
	d.xdotool(t, "mousemove 467 495 sleep 0.3 mousedown 1")
	d.see(t, theVerdict, "masked")
	waitFor(t, "the ad", func() bool { return d.lit(700, 60) })
	d.xdotool(t, "mousemove 630 495")
	d.see(t, theVerdict, "artifact")
	d.see(t, theReason, "overran the Filler")
	d.see(t, theLabel, "Pictures missing")
	if d.xdotool(t, "mouseup 1 sleep 0.3 mousemove 4 4"); d.lit(700, 60) {
		t.Error("there is a picture, although the tuner is late")
	}

	d.click(t, 240, 490)
	d.click(t, 240, 351) // the third of seven
	d.see(t, theDevice, "fast")
	d.see(t, theVerdict, "masked")
	d.press(t, "D D l bracketleft bracketleft bracketleft bracketright l")
	d.see(t, theVerdict, "seamless")
	d.press(t, "r r r")
	d.see(t, theReason, "overran the Gap")
	d.press(t, "R R R h")
	d.see(t, theHousehold, "dog")
	d.see(t, theVerdict, "seamless")
	d.press(t, "x")
	d.see(t, theFault, "short")
	d.see(t, theVerdict, "artifact")
	d.press(t, "q")
	got, want := p.result(t), measure(t, file, "--household", "dog-owner", "--set", "fault=short-gap")
	if got.stdout != want.stdout || !strings.Contains(string(must(os.ReadFile(log))), "switching at Level 1 to ad2") {
		t.Errorf("the result is\n%s\nwant\n%s", got.stdout, want.stdout)
	}
}

func windowWall(t *testing.T) {
	d, p := paused(t, scenarioFile(t, bothLevels), "--box", "dog-owner@fast")
	d.press(t, "w w")
	d.see(t, image.Rect(378, 219, 600, 239), "student")
	d.click(t, 490, 600) // in the first break
	d.see(t, theDecision, "rule matches student")
	tile := func(i int) []byte {
		return d.still(t, image.Rect(40, 40, 340, 200).Add(image.Pt(i%2*368, i/2*208))).Pix
	}
	ads := map[[3]byte]bool{}
	for i := range 4 {
		pixel := tile(i)
		ads[[3]byte{pixel[0] / 24, pixel[1] / 24, pixel[2] / 24}] = true
	}
	if len(ads) != 3 {
		t.Errorf("the corners of four boxes, of which two show the default, have the colours %v", ads)
	}
	d.click(t, 550, 120)
	d.see(t, theDevice, "fast")
	d.see(t, theDecision, "in pets")
	d.press(t, "Up Shift+Right")
	d.see(t, theChannel, "Second")
	d.press(t, "1")
	d.see(t, theChannel, "First")
	d.press(t, "q")
	if out := p.wait(t); out.status != 0 {
		t.Errorf("%+v", out)
	}
}

func windowFiles(t *testing.T) {
	file := scenarioFile(t, bothLevels)
	d, p := paused(t, file)
	save := func(text string) {
		if err := os.WriteFile(file, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	d.press(t, "Up")
	save(strings.Replace(bothLevels, "level: 1", "levels: 1", 1))
	d.see(t, theBanner, "did you mean")
	save(strings.Replace(bothLevels, "name: Second", "name: Third, number: 3", 1)) // and not the channel that the viewer has gone to
	d.see(t, image.Rect(60, 540, 168, 692), "Third")

	d.press(t, "c")
	var shots []string
	waitFor(t, "a screenshot", func() bool {
		shots = must(filepath.Glob(filepath.Join(d.dir, "stb-sim-lab-*.png")))
		return shots != nil
	})
	saved := image.NewRGBA(image.Rect(0, 430, 1280, 696))
	draw.Draw(saved, saved.Rect, must(png.Decode(bytes.NewReader(must(os.ReadFile(shots[0]))))), saved.Rect.Min, draw.Src)
	d.wantAgain(t, "the screenshot to match", saved.Rect, saved)

	d.drop(t, writeFile(t, "not a stream.ts", bytes.Repeat([]byte("text\n"), 1000)))
	d.see(t, theBanner, "not an MPEG")
	d.drop(t, filepath.Join(labPlant(t, 1), "rf30.ts"))
	d.see(t, theTuner, "File")
	d.see(t, theChannel, "Program")
	d.press(t, "q")
	wantText(t, "the result", p.wait(t).stdout, "rf30.ts 0x31/0x34  rf30.ts 0x51/0x54")
}

func windowManner(t *testing.T) {
	// On a screen of 192 dots to the inch, all is twice the size.
	d := newDesktopOf(t, image.Pt(2560, 1600))
	x, root, _ := d.connect(t)
	const resources = "Xft.dpi:\t192\n"
	if err := xproto.ChangePropertyChecked(x, xproto.PropModeReplace, root, xproto.AtomResourceManager, xproto.AtomString, 8, uint32(len(resources)), []byte(resources)).Check(); err != nil {
		t.Fatal(err)
	}
	p := d.play(t, scenarioFile(t, strings.Replace(bothLevels, "width: 352", `width: 352, aspect: "4:3"`, 1)))
	d.press(t, "space")
	d.xdotool(t, "search --class stb-sim windowmove 0 0")
	d.see(t, image.Rectangle{theChannel.Min.Mul(2), theChannel.Max.Mul(2)}, "First")
	d.xdotool(t, "search --class stb-sim windowsize 1920 1080")
	d.see(t, image.Rectangle{theChannel.Min.Mul(3).Div(2), theChannel.Max.Mul(3).Div(2)}, "First")
	d.xdotool(t, "mousemove 4 4")
	d.press(t, "question")
	d.see(t, image.Rect(120, 160, 640, 260), "Pause or play")
	// A picture of 4:3 is 1,440 wide in this window, and fills the height of the whole screen.
	d.press(t, "Escape Home p")
	waitFor(t, "the picture alone", func() bool { return d.lit(250, 1070) && d.lit(1670, 10) && !d.lit(230, 1070) && !d.lit(1690, 500) })
	d.press(t, "f")
	waitFor(t, "the whole screen", func() bool { return d.lit(2330, 1590) && !d.lit(200, 800) })
	d.press(t, "Escape")
	d.press(t, "q")
	if out := p.wait(t); out.status != 0 {
		t.Errorf("%+v", out)
	}
}

// TestTheWindowPlaying lets windows play to their ends side by side, which is more than the display can keep up with.
func TestTheWindowPlaying(t *testing.T) {
	together(t, map[string]func(*testing.T){
		"a slow display": func(t *testing.T) {
			source, flags := scenarioFile(t, bothLevels), set("device.tune=600ms")
			want, d := measure(t, source, flags...), newDesktopOf(t, image.Pt(3840, 2160))
			p := launch(t, d.command(binary, append([]string{"play", source, "--json", "--exit-at-end"}, flags...)...))
			p.await(t, "a picture", func() bool { return d.lit(1480, 820) })
			d.xdotool(t, "search --class stb-sim windowmove 0 0 windowsize 3840 2160")
			d.see(t, image.Rect(0, 2124, 800, 2160), "The display is slow")
			got := p.result(t)
			if got.stdout != want.stdout || got.status != 1 {
				t.Errorf("status %d with\n%s\nwant\n%s", got.status, got.stdout, want.stdout)
			}
			wantText(t, "standard error", got.stderr, "warning: there is no sound device, so play is silent\n", "the display was too slow to draw")
		},
		"a broadcast": func(t *testing.T) {
			file := filepath.Join(corpus(t), "mpeg2-576i-open-gop.ts")
			if got, want := execute(t, newDesktop(t).command(binary, "play", file, "--json", "--exit-at-end")), measure(t, file); got.stdout != want.stdout {
				t.Errorf("%+v, want %s", got, want.stdout)
			}
		},
		"a pipe that stalls": func(t *testing.T) {
			d, stream := newDesktop(t), must(os.ReadFile(filepath.Join(plant(t, "level1"), "rf30.ts")))
			cmd := d.command(binary, "play", "-")
			pipe := must(cmd.StdinPipe())
			p := launch(t, cmd)
			must(pipe.Write(stream[:17<<20]))
			d.see(t, theBanner, "Waiting for the source")
			d.xdotool(t, "mousemove 4 4 key q")
			wantText(t, "standard error", p.wait(t).stderr, "the run was stopped at")
		},
		"a live feed": func(t *testing.T) {
			d, port, dir := newDesktop(t), freePort(), labPlant(t, 1)
			p := launch(t, d.command(binary, "play", onURLs(t, dir, loopback("udp", port)), "--json", "--duration", "8s", "--exit-at-end")).listening(t, port)
			d.see(t, image.Rect(200, 182, 550, 210), "Waiting for the feed")
			stbSim(t, "send", dir, "--to", loopback("udp", port))
			p.await(t, "a picture", func() bool { return d.lit(200, 100) })
			p.result(t).wantStory(t, "ad1 seamless, back seamless")
		},
	})
}

func TestTheTour(t *testing.T) {
	t.Parallel()
	d := newDesktop(t)
	file := scenarioFile(t, bothLevels+`tour:
  - {from: 1s, to: 3s, speed: 0.4, boxes: [{}, {set: [device.register_load=16ms]}], captions: [{text: One of these is late}]}
  - {from: 7s, to: 8s, captions: [{text: Now it is your turn}]}`)
	p := launch(t, d.command(binary, "play", file))
	d.see(t, theCaption, "One of these is late")
	d.see(t, theCaption, "Now it is your turn")
	d.see(t, theVerdict, "masked")
	d.xdotool(t, "mousemove 4 4")
	d.press(t, "q")
	// The slow box was the tour's, and not the user's.
	if out := p.wait(t); out.status != 0 || strings.Count(out.stdout, "seamless") != 2 {
		t.Errorf("%+v", out)
	}
	out := execute(t, d.command(binary, "play", scenarioFile(t, bothLevels+"tour: [{from: 1s, to: 3s, boxes: [{household: famly}]}]")))
	if out.status != 2 || !strings.Contains(out.stderr, fmt.Sprintf(`lab.yaml:%d:`, strings.Count(bothLevels, "\n")+1)) || !strings.Contains(out.stderr, `did you mean "family"`) {
		t.Errorf("%+v", out)
	}
}
