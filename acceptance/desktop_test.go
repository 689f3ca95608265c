package acceptance

import (
	"bufio"
	"bytes"
	"fmt"
	"image"
	"image/png"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/jezek/xgb"
	"github.com/jezek/xgb/xproto"
	"golang.org/x/image/draw"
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

// A desktop is an X server, with no sound device and no window manager.
type desktop struct {
	display, dir string
	size         image.Point
	env          []string
	frameBuffer  *os.File
}

// newDesktop returns one that is exactly the size of the window.
func newDesktop(t testing.TB) *desktop { return newDesktopOf(t, image.Pt(1280, 720)) }

func newDesktopOf(t testing.TB, size image.Point, serverFlags ...string) *desktop {
	t.Helper()
	d := &desktop{dir: t.TempDir(), size: size}
	cmd := exec.Command("Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-noreset", "-nocursor", "-fbdir", d.dir, "-screen", "0", fmt.Sprintf("%dx%dx24", size.X, size.Y))
	cmd.Args = append(cmd.Args, serverFlags...)
	number := bufio.NewReader(must(cmd.StdoutPipe()))
	background(t, cmd)
	d.display = ":" + strings.TrimSpace(must(number.ReadString('\n')))
	d.frameBuffer = must(os.Open(filepath.Join(d.dir, "Xvfb_screen0")))
	t.Cleanup(func() { _ = d.frameBuffer.Close() })
	d.env = append(os.Environ(), "DISPLAY="+d.display, "HOME="+d.dir, "XDG_RUNTIME_DIR="+d.dir,
		"PULSE_SERVER=unix:"+filepath.Join(d.dir, "absent"), "ALSA_CONFIG_PATH=/dev/null")
	return d
}

func (d *desktop) command(name string, args ...string) *exec.Cmd {
	cmd := exec.Command(name, args...)
	cmd.Env, cmd.Dir = d.env, d.dir
	return cmd
}

// grab returns part of the screen, from Xvfb's frame buffer.
func (d *desktop) grab(r image.Rectangle) *image.RGBA {
	img, pixels := image.NewRGBA(r), must(d.frameBuffer.Stat()).Size()-int64(4*d.size.X*d.size.Y)
	for y := r.Min.Y; y < r.Max.Y; y++ {
		must(d.frameBuffer.ReadAt(img.Pix[img.PixOffset(r.Min.X, y):][:img.Stride], pixels+int64(4*(y*d.size.X+r.Min.X))))
	}
	for p := range slices.Chunk(img.Pix, 4) {
		p[0], p[2], p[3] = p[2], p[0], 0xFF
	}
	return img
}

func coloured(pixel []byte) bool { return slices.Max(pixel[:3])-slices.Min(pixel[:3]) > 25 }

func (d *desktop) lit(x, y int) bool { return coloured(d.grab(image.Rect(x, y, x+1, y+1)).Pix) }

// still returns part of the screen once it has stopped changing.
func (d *desktop) still(t testing.TB, r image.Rectangle) (img *image.RGBA) {
	t.Helper()
	waitFor(t, "the screen to settle", func() bool {
		img = d.grab(r)
		time.Sleep(400 * time.Millisecond)
		return bytes.Equal(img.Pix, d.grab(r).Pix)
	})
	return img
}

// read returns the words in part of the screen, as Tesseract makes them out.
func (d *desktop) read(t testing.TB, r image.Rectangle) string {
	t.Helper()
	part, large := d.grab(r), image.NewGray(image.Rectangle{Max: r.Size().Mul(3)})
	for p := range slices.Chunk(part.Pix, 4) {
		ink := 0xFF - p[1]
		p[0], p[1], p[2] = ink, ink, ink
	}
	draw.CatmullRom.Scale(large, large.Rect, part, r, draw.Src, nil)
	var file bytes.Buffer
	if err := (&png.Encoder{CompressionLevel: png.NoCompression}).Encode(&file, large); err != nil {
		t.Fatal(err)
	}
	cmd := exec.Command("tesseract", "-", "-", "--psm", "6", "--dpi", "300")
	cmd.Stdin, cmd.Env = &file, append(os.Environ(), "OMP_THREAD_LIMIT=1")
	return strings.Join(strings.Fields(execute(t, cmd).stdout), " ")
}

// see waits until part of the screen says something.
func (d *desktop) see(t testing.TB, r image.Rectangle, want string) {
	t.Helper()
	var (
		last []byte
		got  string
	)
	for limit := time.Now().Add(time.Minute); !strings.Contains(got, want); time.Sleep(100 * time.Millisecond) {
		if time.Now().After(limit) {
			t.Fatalf("%v says %q, want %q", r, got, want)
		}
		if now := d.grab(r).Pix; !bytes.Equal(now, last) {
			last, got = now, d.read(t, r)
		}
	}
}

func (d *desktop) xdotool(t testing.TB, args string) {
	t.Helper()
	if out := execute(t, d.command("xdotool", strings.Fields(args)...)); out.status != 0 {
		t.Fatal(out.stderr)
	}
}

func (d *desktop) press(t testing.TB, keys string) {
	t.Helper()
	d.xdotool(t, "key --delay 150 "+keys)
}

// click clicks, and then rests the mouse where it lights nothing up.
func (d *desktop) click(t testing.TB, x, y int) {
	t.Helper()
	d.xdotool(t, fmt.Sprintf("mousemove %d %d sleep 0.3 mousedown 1 sleep 0.2 mouseup 1 sleep 0.3 mousemove 4 4", x, y))
}

// play opens the window, and waits for a picture.
func (d *desktop) play(t testing.TB, args ...string) *process {
	t.Helper()
	p := launch(t, d.command(binary, append([]string{"play"}, args...)...))
	middle := d.size.Div(2)
	p.await(t, "a picture", func() bool { return d.lit(middle.X-440, middle.Y-260) || d.lit(middle.X-610, middle.Y-160) })
	d.xdotool(t, fmt.Sprintf("mousemove %d %d", middle.X-636, middle.Y-356))
	return p
}

var quietX = sync.OnceFunc(func() { xgb.Logger.SetOutput(io.Discard) })

// connect returns a client of the X server, and what gives it an atom.
func (d *desktop) connect(t testing.TB) (*xgb.Conn, xproto.Window, func(string) xproto.Atom) {
	t.Helper()
	quietX()
	x := must(xgb.NewConnDisplay(d.display))
	t.Cleanup(x.Close)
	return x, xproto.Setup(x).DefaultScreen(x).Root, func(name string) xproto.Atom {
		return must(xproto.InternAtom(x, false, uint16(len(name)), name).Reply()).Atom
	}
}

// drop drops a file on the window, as a file manager does by the XDND protocol.
func (d *desktop) drop(t testing.TB, path string) {
	t.Helper()
	x, root, atom := d.connect(t)
	target, source := must(xproto.QueryPointer(x, root).Reply()).Child, must(xproto.NewWindowId(x))
	xproto.CreateWindow(x, 0, source, root, 0, 0, 1, 1, 0, xproto.WindowClassInputOnly, 0, 0, nil)
	xproto.SetSelectionOwner(x, source, atom("XdndSelection"), xproto.TimeCurrentTime)
	send := func(kind string, words ...uint32) {
		data := xproto.ClientMessageDataUnionData32New(append([]uint32{uint32(source)}, words...))
		xproto.SendEvent(x, false, target, 0, string(xproto.ClientMessageEvent{Format: 32, Window: target, Type: atom(kind), Data: data}.Bytes()))
	}
	send("XdndEnter", 5<<24, uint32(atom("text/uri-list")), 0, 0)
	send("XdndPosition", 0, 4<<16|4, 0, uint32(atom("XdndActionCopy")))
	send("XdndDrop", 0, 0, 0, 0)
	waitFor(t, "the window to ask what was dropped", func() bool {
		event, _ := x.PollForEvent()
		request, asked := event.(xproto.SelectionRequestEvent)
		if asked {
			list := []byte("file://" + strings.ReplaceAll(path, " ", "%20") + "\r\n")
			xproto.ChangeProperty(x, xproto.PropModeReplace, request.Requestor, request.Property, request.Target, 8, uint32(len(list)), list)
			xproto.SendEvent(x, false, request.Requestor, 0, string(xproto.SelectionNotifyEvent{
				Time: request.Time, Requestor: request.Requestor, Selection: request.Selection, Target: request.Target, Property: request.Property,
			}.Bytes()))
			x.Sync()
		}
		return asked
	})
}

// withSound gives the desktop a null sink, and returns a function that gives
// all that has been played into it.
func (d *desktop) withSound(t testing.TB) (heard func() []float32) {
	t.Helper()
	dir := must(os.MkdirTemp(scratch, "pulse")) //nolint:usetesting // a socket's path has to be short
	socket := filepath.Join(dir, "socket")
	d.env = append(d.env, "PULSE_SERVER=unix:"+socket)
	background(t, d.command("pulseaudio", "-n", "--daemonize=no", "--exit-idle-time=-1", "--use-pid-file=no", "--disable-shm",
		"-L", "module-null-sink sink_name=lab rate=48000 format=float32le norewinds=1",
		"-L", "module-native-protocol-unix auth-anonymous=1 socket="+socket))
	waitFor(t, "PulseAudio", func() bool { return d.command("pactl", "info").Run() == nil })
	record := d.command("parec", "-d", "lab.monitor", "--format=float32le", "--rate=48000", "--channels=1", "--latency-msec=5")
	record.Stdout = must(os.Create(d.recording()))
	background(t, record)
	return func() []float32 { return floats(must(os.ReadFile(d.recording()))) }
}

func (d *desktop) recording() string { return filepath.Join(d.dir, "heard") }
