package live

import (
	"context"
	"time"

	"github.com/stb-sim/stb-sim/clock"
)

// queueLength is 17 s of a 256-QAM multiplex, in 86 MB. It covers the encoding of --ad.
const queueLength = 1 << 16

// A chunk is some bytes of a stream, and when they came; or else news of trouble.
type chunk struct {
	data    []byte
	at      clock.Ticks
	restart bool // it does not follow on from the last

	warning string
	err     error // why nothing is coming; io.EOF if the stream is complete
}

// A queue leads from the goroutine that receives a feed to the one that reads it.
type queue struct {
	chunks chan chunk
	back   []chunk // taken, and put back
	timer  *time.Timer
}

func newQueue() *queue {
	return &queue{chunks: make(chan chunk, queueLength), timer: time.NewTimer(0)}
}

// offer adds c if there is room.
func (q *queue) offer(c chunk) bool {
	select {
	case q.chunks <- c:
		return true
	default:
		return false
	}
}

// put adds c once there is room.
func (q *queue) put(ctx context.Context, c chunk) {
	select {
	case q.chunks <- c:
	case <-ctx.Done():
	}
}

// take returns the next chunk, unless none comes within some time.
func (q *queue) take(ctx context.Context, within time.Duration) (c chunk, ok bool) {
	if len(q.back) > 0 {
		c, q.back = q.back[0], q.back[1:]
		return c, true
	}
	if ctx.Err() != nil {
		return c, false
	}
	if len(q.chunks) > 0 {
		return <-q.chunks, true
	}
	q.timer.Reset(within)
	select {
	case c = <-q.chunks:
		return c, true
	case <-q.timer.C:
	case <-ctx.Done():
	}
	return c, false
}

func (q *queue) putBack(chunks ...chunk) { q.back = append(chunks, q.back...) }
