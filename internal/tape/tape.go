// Package tape records a multiplex once, so that many boxes can play it at once
// for next to nothing. A tape is a temporary file that is mapped into memory.
package tape

import (
	"bufio"
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"sort"
	"syscall"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/ts"
	"github.com/stb-sim/stb-sim/tuner"
)

// A record is a packet's time of arrival, and then the packet.
const (
	timeSize   = 8
	recordSize = timeSize + ts.PacketSize
)

// A Tape is a multiplex without its null packets, apart from a last one to keep its length.
type Tape struct{ records []byte }

// Record reads a multiplex to its end, into a file in a folder. Close the result.
func Record(ctx context.Context, m tuner.Multiplex, dir string) (*Tape, error) {
	f, err := os.CreateTemp(dir, "stb-sim-tape")
	if err != nil {
		return nil, err
	}
	defer f.Close()
	_ = os.Remove(f.Name()) // so that nothing is left, however the process ends
	w, size, null := bufio.NewWriterSize(f, 1<<20), 0, clock.Never
	write := func(p *ts.Packet, at clock.Ticks) {
		_, _ = w.Write(append(binary.LittleEndian.AppendUint64(w.AvailableBuffer(), uint64(at)), p[:]...)) // Flush reports a failure
		size, null = size+recordSize, clock.Never
	}
	for n := 0; err == nil; n++ {
		var (
			p  *ts.Packet
			at clock.Ticks
		)
		switch p, at, err = m.Next(0); {
		case err != nil:
		case p.PID() == ts.NullPID:
			null = at
		default:
			write(p, at)
		}
		if n%(1<<16) == 0 {
			err = cmp.Or(err, ctx.Err())
		}
	}
	if !errors.Is(err, io.EOF) {
		return nil, err
	}
	if null != clock.Never {
		write(new(ts.Null), null)
	}
	t := new(Tape)
	if err = w.Flush(); err == nil && size > 0 {
		t.records, err = syscall.Mmap(int(f.Fd()), 0, size, syscall.PROT_READ, syscall.MAP_SHARED)
	}
	if err != nil {
		return nil, fmt.Errorf("a copy of the multiplex cannot be kept: %w", err)
	}
	return t, nil
}

// Play returns the multiplex from its start. Its packets must not be written to.
func (t *Tape) Play() tuner.Multiplex { return &head{t.records} }

// Close releases the tape, which nothing may be playing.
func (t *Tape) Close() {
	if t.records != nil {
		_ = syscall.Munmap(t.records) // it fails only for what was never mapped
	}
}

type head struct{ rest []byte }

func (h *head) time(i int) clock.Ticks {
	return clock.Ticks(binary.LittleEndian.Uint64(h.rest[i*recordSize:]))
}

// Sift implements [tuner.Sifter].
func (h *head) Sift(wanted *ts.PIDSet, until clock.Ticks) {
	rest := h.rest
	for len(rest) > recordSize && !wanted[(*ts.Packet)(rest[timeSize:]).PID()] && clock.Ticks(binary.LittleEndian.Uint64(rest)) < until {
		rest = rest[recordSize:]
	}
	h.rest = rest
}

func (h *head) Next(from clock.Ticks) (*ts.Packet, clock.Ticks, error) {
	if len(h.rest) > 0 && h.time(0) < from {
		h.rest = h.rest[recordSize*sort.Search(len(h.rest)/recordSize, func(i int) bool { return h.time(i) >= from }):]
	}
	if len(h.rest) == 0 {
		return nil, 0, io.EOF
	}
	p, at := (*ts.Packet)(h.rest[timeSize:]), h.time(0)
	h.rest = h.rest[recordSize:]
	return p, at, nil
}
