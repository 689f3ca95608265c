// Command stb-sim emulates a cable set-top that switches between addressable
// ads, as SCTE 138 describes.
package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/signal"
	"runtime"
	"strings"
	"syscall"
	"time"

	"github.com/stb-sim/stb-sim/internal/app"
	"github.com/stb-sim/stb-sim/internal/typed"
)

// Exit statuses.
const (
	fine       = 0
	testFailed = 1
	couldNot   = 2
)

func main() { os.Exit(run()) }

func run() int {
	// A box keeps little and throws away much. This is never touched, and only makes the collector wait longer.
	defer runtime.KeepAlive(make([]byte, 8<<20))
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
	defer stop()
	// A second signal kills at once, unless it is the first one again: timeout(1) sends its own twice.
	context.AfterFunc(ctx, func() { time.AfterFunc(time.Second/2, stop) })

	err := newRoot(app.App{Stdout: os.Stdout, Stderr: os.Stderr}).ExecuteContext(ctx)
	switch {
	case err == nil:
		return fine
	case errors.Is(err, app.ErrFailed):
		return testFailed
	case errors.Is(err, context.Canceled):
		err = errors.New("interrupted; nothing was written")
	}
	for line := range strings.Lines(err.Error()) {
		fmt.Fprintln(os.Stderr, "stb-sim:", typed.Printable(strings.TrimSpace(line)))
	}
	return couldNot
}
