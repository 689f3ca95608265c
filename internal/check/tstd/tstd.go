// Package tstd is the transport stream system target decoder of ISO/IEC
// 13818-1, 2.4.2, for one elementary stream. Video goes by the leak method.
package tstd

import (
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// TB is the size of every transport buffer.
const TB = 512

// A Decoder is the buffers of one stream. Tell it of the access units to
// Expect, then have their packets Arrive. The zero value is empty.
type Decoder struct {
	tbEmpty, mbEmpty clock.Ticks
	started          bool
	waiting          []transfer // in MB
	inMB             int

	units               []unit
	expected, delivered int64
	// So many units have begun to arrive, have wholly arrived, and have been removed.
	begun, whole, removed int
}

type transfer struct {
	done  clock.Ticks
	bytes int
}

// A unit lies between two places in all the bytes that have been expected.
type unit struct {
	from, to int64
	decode   clock.Ticks
}

// A Reading is the state of the buffers as one packet passes.
type Reading struct {
	TB, MB, B int // bytes
	// Margin is how long before its decoding the unit that the packet completes
	// was whole, or clock.Never. Below zero, the buffer has underflowed.
	Margin clock.Ticks
	// Stay is how long the unit that the packet begins has to wait, or 0.
	Stay clock.Ticks
}

// Clone returns a Decoder that can go on along another path.
func (d *Decoder) Clone() *Decoder {
	c := *d
	c.waiting, c.units = slices.Clone(d.waiting), slices.Clone(d.units)
	return &c
}

// Expect adds an access unit of so many bytes, to be removed at an instant.
func (d *Decoder) Expect(bytes int, decode clock.Ticks) {
	d.units = append(d.units, unit{d.expected, d.expected + int64(bytes), decode})
	d.expected += int64(bytes)
}

// Arrive takes a packet that is transmitted during a span, and has so many
// bytes for the decoder's buffer.
func (d *Decoder) Arrive(m codec.Model, sent clock.Span, bytes int) Reading {
	r := Reading{Margin: clock.Never}
	if !d.started {
		d.started, d.tbEmpty, d.mbEmpty = true, sent.From, sent.From
	}
	if d.tbEmpty = max(d.tbEmpty, sent.From); m.Rx > 0 {
		d.tbEmpty += m.Rx.Time(ts.PacketSize)
	}
	d.tbEmpty = max(d.tbEmpty, sent.To)
	r.TB = int(m.Rx.Bytes(d.tbEmpty - sent.To))

	d.delivered += int64(bytes)
	entered, leak := d.tbEmpty, m.Rx
	if m.Rbx > 0 {
		entered, leak = d.leak(m, bytes), m.Rbx
		r.MB = d.inMB
	}
	d.remove(entered)
	r.B = d.fill()

	for ; d.begun < len(d.units) && d.units[d.begun].from < d.delivered; d.begun++ {
		r.Stay = max(r.Stay, d.units[d.begun].decode-sent.To)
	}
	for ; d.whole < len(d.units) && d.units[d.whole].to <= d.delivered; d.whole++ {
		u := d.units[d.whole]
		if u.decode -= entered; leak > 0 {
			u.decode += leak.Time(d.delivered - u.to) // its last byte is ahead of the packet's
		}
		r.Margin = min(r.Margin, u.decode)
	}
	return r
}

// leak passes bytes through MB, where they wait while EB is full, and returns
// when the last of them enters EB.
func (d *Decoder) leak(m codec.Model, bytes int) clock.Ticks {
	d.mbEmpty = max(d.mbEmpty+m.Rbx.Time(int64(bytes)), d.tbEmpty)
	for d.remove(d.mbEmpty); d.fill() > m.B && d.removed < len(d.units); d.remove(d.mbEmpty) {
		d.mbEmpty = d.units[d.removed].decode
	}
	d.waiting, d.inMB = append(d.waiting, transfer{d.mbEmpty, bytes}), d.inMB+bytes
	for len(d.waiting) > 0 && d.waiting[0].done <= d.tbEmpty {
		d.waiting, d.inMB = d.waiting[1:], d.inMB-d.waiting[0].bytes
	}
	return d.mbEmpty
}

func (d *Decoder) remove(now clock.Ticks) {
	for d.removed < len(d.units) && d.units[d.removed].decode <= now {
		d.removed++
	}
}

func (d *Decoder) fill() int {
	if d.removed == 0 {
		return int(d.delivered)
	}
	return int(max(d.delivered-d.units[d.removed-1].to, 0))
}
