package app

import (
	"context"
	"fmt"
	"path/filepath"

	"github.com/stb-sim/stb-sim/internal/report"
	"github.com/stb-sim/stb-sim/player/window"
)

// Play shows a source in the window, and prints the result when it is closed.
func (a App) Play(ctx context.Context, name string, opts RunOptions, exitAtEnd bool) error {
	if err := window.CheckDisplay(); err != nil {
		return fmt.Errorf(`%w; "stb-sim run" needs none`, err)
	}
	return a.drive(ctx, name, opts, func(_ context.Context, r *rig) error {
		return window.Run(ctx, r, window.Options{Title: "stb-sim: " + filepath.Base(name), ExitAtEnd: exitAtEnd, Warn: a.warn})
	})
}

// LastSwitch completes [window.Box].
func (r *rig) LastSwitch() window.Switch {
	s, ok := r.meter.LastSwitch(r.ended)
	if !ok {
		return window.Switch{}
	}
	title := fmt.Sprintf("Level %d return", s.Level)
	if s.Ad != nil {
		title = fmt.Sprintf("Level %d to %s", s.Level, *s.Ad)
	}
	return window.Switch{
		Title: title, Latency: report.Milliseconds(s.Latency), Margin: report.Milliseconds(s.Margin),
		Verdict: string(s.Verdict), Reason: s.Reason,
	}
}
