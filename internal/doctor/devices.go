package doctor

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"time"
)

// A Device is something that the window needs.
type Device string

// The devices.
const (
	Display Device = "display"
	Sound   Device = "sound"
)

// ProbeFlag is the hidden flag with which the doctor command tries one Device.
const ProbeFlag = "probe"

// Patience allows for software OpenGL's first start on a busy machine.
const Patience = 15 * time.Second

// Check tries the device in a child process, since a server can hang and a driver can crash.
func (d Device) Check(ctx context.Context) Check {
	self, err := os.Executable()
	if err != nil {
		return d.judge("", err)
	}
	return d.judge(ask(ctx, Patience, self, "doctor", "--"+ProbeFlag, string(d)))
}

// ask returns what a command prints or, if it fails, its complaint.
func ask(ctx context.Context, limit time.Duration, name string, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	var stdout, stderr bytes.Buffer
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = &stdout, &stderr, time.Second
	err := cmd.Run()
	answer := strings.Join(strings.Fields(stdout.String()), " ")
	switch {
	case err == nil:
		return answer, nil
	case ctx.Err() != nil:
		return "", fmt.Errorf("no answer within %v", limit)
	}
	// After a crash there is no answer, and the first line says the most.
	crash, _, _ := strings.Cut(strings.TrimSpace(stderr.String()), "\n")
	return "", errors.New(cmp.Or(answer, crash, err.Error()))
}

func (d Device) judge(answer string, err error) Check {
	if err == nil {
		return Check{Name: string(d), Status: OK, Detail: answer}
	}
	c := Check{Name: string(d), Status: Note, Detail: err.Error()}
	if d == Sound {
		// oto repeats itself at each level, and goes on through all of ALSA's plugins.
		c.Detail, _, _ = strings.Cut(c.Detail, `, "`)
		c.Detail = strings.NewReplacer("oto: initialization failed: ", "", "oto: PulseAudio client initialization failed: ", "",
			"oto: ALSA device initialization failed: ", "", "oto: ", "").Replace(c.Detail)
		c.Effect = "play is silent; --record still has sound"
		c.Remedy = "start PulseAudio or pipewire-pulse, or install libasound2 and join the group audio"
	} else {
		c.Effect, c.Remedy = "play cannot open its window; run --record FILE.mp4 shows the same pictures", displayRemedy(c.Detail)
	}
	return c
}

// displayRemedy goes by the words of Ebitengine's errors, which have no types.
func displayRemedy(cause string) string {
	says := func(words string) bool { return strings.Contains(cause, words) }
	switch {
	case os.Getenv("DISPLAY") == "" && os.Getenv("WAYLAND_DISPLAY") != "":
		return "turn on your compositor's Xwayland: the window needs X11"
	case os.Getenv("DISPLAY") == "":
		return "start it from a desktop, through ssh -X, or under xvfb-run"
	case says("libX"):
		return "install the X11 libraries (Debian: libx11-6 libxcursor1 libxext6 libxi6 libxinerama1 libxrandr2 libxrender1)"
	case says("GL"):
		return "install OpenGL and a driver (Debian: libgl1 libgl1-mesa-dri), or try LIBGL_ALWAYS_SOFTWARE=1"
	}
	return fmt.Sprintf("check that an X server answers on DISPLAY=%s, and that XAUTHORITY lets you in", os.Getenv("DISPLAY"))
}
