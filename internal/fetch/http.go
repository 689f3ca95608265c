package fetch

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"sync"
	"time"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/internal/dvr"
	"github.com/stb-sim/stb-sim/internal/endpoint"
)

// maxSize is ten minutes, the longest stored ad, at 14 Mb/s.
const maxSize = 1 << 30

// A Remote is an HTTP server with a file for each ad, as build writes them. The
// time that it really takes passes on the box's clock, however fast that runs.
type Remote struct {
	Context context.Context //nolint:containedctx // the box that asks has none
	Library *dvr.Library
	Folder  endpoint.Endpoint
	File    func(ad string) string
}

// Request implements [dvr.Server].
func (s Remote) Request(c *dvr.Clip) dvr.Transfer {
	ctx, cancel := context.WithCancel(s.Context)
	t := &transfer{clip: c, cancel: cancel, began: time.Now(), done: make(chan struct{}), ended: clock.Never}
	from := s.Folder.Beside(s.File(c.Ad))
	go func() {
		defer close(t.done)
		defer cancel()
		err := Read(ctx, from, func(r io.Reader) error { return unpack(r, s.Library, c, t.add) })
		if err != nil {
			err = fmt.Errorf("%v: %w", from, err)
		}
		t.mu.Lock()
		defer t.mu.Unlock()
		t.ended, t.err = t.elapsed(), err
	}()
	return t
}

// Read has a function read what is at a URL, as long as that keeps coming and is not too large.
func Read(ctx context.Context, from endpoint.Endpoint, read func(io.Reader) error) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	response, err := from.Get(ctx)
	if err != nil {
		return err
	}
	defer response.Body.Close() //nolint:errcheck // it was only read
	stalled := time.AfterFunc(endpoint.Patience, func() { cancel(fmt.Errorf("the server sent nothing for %v", endpoint.Patience)) })
	defer stalled.Stop()
	return read(&body{Reader: response.Body, stalled: stalled, length: response.ContentLength})
}

type body struct {
	io.Reader
	stalled      *time.Timer
	size, length int64
}

func (b *body) Read(p []byte) (int, error) {
	n, err := b.Reader.Read(p)
	b.stalled.Reset(endpoint.Patience)
	switch b.size += int64(n); {
	case max(b.size, b.length) > maxSize:
		err = fmt.Errorf("it is larger than the limit of %d MiB", maxSize>>20)
	case errors.Is(err, io.ErrUnexpectedEOF):
		err = fmt.Errorf("the answer was cut short after %d bytes", b.size)
	}
	return n, endpoint.Cause(err)
}

type transfer struct {
	clip   *dvr.Clip
	cancel context.CancelFunc
	began  time.Time
	done   chan struct{}

	mu    sync.Mutex
	units [2][][]byte
	came  arrivals
	ended clock.Ticks
	err   error
}

func (t *transfer) elapsed() clock.Ticks { return clock.FromDuration(time.Since(t.began)) }

func (t *transfer) add(r demux.Register, data []byte) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.units[r], t.came[r] = append(t.units[r], slices.Clone(data)), append(t.came[r], t.elapsed())
}

func (t *transfer) After(d clock.Ticks) dvr.Progress {
	select {
	case <-t.done:
	case <-time.After((d - t.elapsed()).Duration()):
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.ended > d {
		return dvr.Progress{Units: t.came.by(d)}
	}
	return dvr.Progress{Units: t.came.by(d), Complete: t.err == nil, Err: t.err}
}

func (t *transfer) Track(r demux.Register) dvr.Track {
	return dvr.Track{Units: t.clip.Tracks[r].Units, Append: func(b []byte, i int) ([]byte, error) {
		t.mu.Lock()
		defer t.mu.Unlock()
		// The last few frames of sound may be missing, and the one before does for them.
		return append(b, t.units[r][min(i, len(t.units[r])-1)]...), nil
	}}
}

func (t *transfer) Cancel() { t.cancel() }
