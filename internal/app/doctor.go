package app

import (
	"context"
	"fmt"
	"os"
	"sync"

	"github.com/stb-sim/stb-sim/internal/doctor"
	"github.com/stb-sim/stb-sim/internal/report"
	"github.com/stb-sim/stb-sim/internal/typed"
	"github.com/stb-sim/stb-sim/internal/window"
	"github.com/stb-sim/stb-sim/player"
)

// Versions names this build, and the Go and FFmpeg that it uses.
func Versions() string { return doctor.NewReport().Versions() }

// Doctor prints what works on this machine, and fails if any use without a window would.
func (a App) Doctor(ctx context.Context, asJSON bool) error {
	var (
		display, sound doctor.Check
		probes         sync.WaitGroup
	)
	probes.Go(func() { display = doctor.Display.Check(ctx) })
	probes.Go(func() { sound = doctor.Sound.Check(ctx) })
	checks := append(doctor.FFmpeg(), a.checkCache(), doctor.UDP())
	probes.Wait()
	if err := ctx.Err(); err != nil {
		return err
	}
	r := doctor.NewReport(append(checks, display, sound)...)
	var err error
	if asJSON {
		err = report.WriteJSON(a.Stdout, r)
	} else {
		err = r.WriteText(a.Stdout)
	}
	if err == nil && !r.Headless {
		return ErrFailed
	}
	return err
}

func (a App) checkCache() doctor.Check {
	_, uncached := userCache()
	opts, done, unusable := a.headendOptions()
	if unusable == nil {
		done()
	}
	return doctor.Cache(opts.Cache.Dir, opts.Cache.Limit, uncached, unusable)
}

// Probe is Doctor's child process. It tries one device and prints what it found, or why it failed.
func (a App) Probe(device doctor.Device) (err error) {
	var found string
	switch device {
	case doctor.Display:
		found, err = window.ProbeDisplay()
		found += " draws on " + os.Getenv("DISPLAY")
	case doctor.Sound:
		_, err = window.OpenSpeaker()
		found = fmt.Sprintf("the default device opens, in stereo at %d Hz", player.SampleRate)
	default:
		return typed.Unknown("device", string(device), []string{string(doctor.Display), string(doctor.Sound)})
	}
	if err != nil {
		_, _ = fmt.Fprintln(a.Stdout, err) // the status says as much
		return ErrFailed
	}
	_, err = fmt.Fprintln(a.Stdout, found)
	return err
}
