package live

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/stb-sim/stb-sim/internal/endpoint"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// download fills a queue over HTTP until the stream is complete or ctx is done.
// It connects again whenever the connection fails.
func (f *Feed) download(ctx context.Context, q *queue) {
	for restart := false; ; pause(ctx, retry) {
		size, err := f.connect(ctx, q, restart)
		if ctx.Err() != nil {
			return
		}
		if size > 0 && !errors.Is(err, io.EOF) {
			restart = true
			f.count(func(s *Stats) { s.Restarts++ })
			q.put(ctx, chunk{warning: "the connection broke, and is being made again"})
			continue
		}
		if q.put(ctx, chunk{err: err}); errors.Is(err, io.EOF) {
			return
		}
	}
}

// connect reads one response, and returns its size and what ended it.
func (f *Feed) connect(ctx context.Context, q *queue, restart bool) (size int64, err error) {
	request, cancel := context.WithCancel(ctx)
	defer cancel()
	response, err := f.from.Get(request)
	if err != nil {
		if errors.Is(err, io.EOF) { // which here is no end of a stream
			err = errors.New("the server closed the connection")
		}
		return 0, fmt.Errorf("check the server and the URL: %w", err)
	}
	defer response.Body.Close() //nolint:errcheck // it was only read
	stalled := time.AfterFunc(endpoint.Patience, cancel)
	defer stalled.Stop()
	// Reads are no larger than a datagram, so that the queue holds no more than it would of those.
	for buffer := make([]byte, 7*ts.PacketSize); err == nil; {
		var n int
		stalled.Reset(endpoint.Patience)
		if n, err = response.Body.Read(buffer); stalled.Stop() && n > 0 {
			q.put(ctx, chunk{data: slices.Clone(buffer[:n]), at: f.cable.hear(), restart: restart && size == 0})
			size += int64(n)
			f.count(func(s *Stats) { s.Bytes += int64(n) })
		}
	}
	if size == 0 {
		return 0, errors.New("the server's answer is empty")
	}
	return size, err
}
