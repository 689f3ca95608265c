package check

import (
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/check/rule"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// A packet is what is remembered of one packet of video or audio.
type packet struct {
	number int64
	sent   clock.Span
	// end counts the stream's bytes up to this packet's last, and load those that
	// enter the decoder's buffer, which for audio include PES headers.
	end, load int64

	splice                        ts.Splice
	marked, payload, randomAccess bool
}

// A pes is one PES packet.
type pes struct {
	ts.PESHeader
	first          packet
	from, to, load int64 // as a packet counts them; load is at its start
	base           clock.Base
	clocked        bool
	sincePCR       clock.Ticks
	last           int64 // the offset of the last unit with bytes in it
	claimed        bool  // its time stamps belong to a unit
}

// whole reports whether all that PES_packet_length promises has come.
func (p *pes) whole() bool { return p.Payload == 0 || p.to-p.from == int64(p.Payload) }

// A unit is an access unit, with how and when it was carried.
type unit struct {
	codec.Unit
	codec.Facts
	stream *stream
	codec  *codec.Codec

	first, last packet
	pes, endPES *pes
	load        [2]int64 // at its two ends

	// Stamps that the stream leaves out are inferred.
	stamped     bool
	pts, dts    clock.STC
	due, decode clock.Ticks
	lasts       clock.Ticks
	astray      bool // its stamps are not in the time base that it came in

	second bool // it is a frame's second field
	marked bool // one of its packets has splice_countdown 0
	// resumes and rests are set next to a stretch in which the PID is idle, and
	// switched if that is for a switch point.
	resumes, rests, switched bool
}

func (u *unit) end() int64     { return u.Offset + int64(len(u.Data)) }
func (u *unit) opensPES() bool { return u.Offset == u.pes.from }

// opensGOP reports whether u begins an intra frame.
func (u *unit) opensGOP() bool { return u.Intra && !u.second }

// near reports whether u is presented within reach of a span.
func (u *unit) near(span clock.Span) bool { return span.From-reach < u.due && u.due < span.To+reach }

// closesPES allows stuffing after the end of a sequence.
func (u *unit) closesPES() bool {
	return (u.end() == u.endPES.to || u.EndsSequence && u.endPES.last == u.Offset) && u.endPES.whole()
}

func (u *unit) at(p packet) rule.Place {
	return rule.Place{Mux: u.stream.mux.Name, PID: u.stream.pid, Packet: p.number, Time: p.sent.From, Codec: u.codec.ID}
}

func (u *unit) start() rule.Place  { return u.at(u.first) }
func (u *unit) finish() rule.Place { return u.at(u.last) }

// shownAfter returns the time from presenting o to presenting u: by their
// stamps, which are exact, unless those are in different time bases.
func (u *unit) shownAfter(o *unit) clock.Ticks {
	if u.astray || o.astray || !sameBase(u.pes.base, o.pes.base) {
		return u.due - o.due
	}
	return u.pts.Sub(o.pts)
}

func (u *unit) decodedAfter(o *unit) clock.Ticks {
	return u.shownAfter(o) - u.pts.Sub(u.dts) + o.pts.Sub(o.dts)
}

// units are a run of one stream, in the order of transmission.
type units []*unit

// maxReorder is the most pictures that a decoder may hold, as fields.
const maxReorder = 32

func byDue(a, b *unit) int { return int(a.due - b.due) }

func (us units) last() *unit       { return us[len(us)-1] }
func (us units) head() units       { return us[:min(len(us), maxReorder)] }
func (us units) tail() units       { return us[max(len(us)-maxReorder, 0):] }
func (us units) firstShown() *unit { return slices.MinFunc(us.head(), byDue) }
func (us units) lastShown() *unit  { return slices.MaxFunc(us.tail(), byDue) }

func (us units) shown() clock.Span {
	return clock.Span{From: us.firstShown().due, To: us.lastShown().due + us.lastShown().lasts}
}

// duration is the presentation duration of SCTE 138, 8.6.
func (us units) duration() clock.Ticks {
	return us.lastShown().shownAfter(us.firstShown()) + us.lastShown().lasts
}

// frames leaves out second fields.
func (us units) frames() units {
	return slices.DeleteFunc(slices.Clone(us), func(u *unit) bool { return u.second })
}

// alike reports whether two times differ only by the rounding of time stamps.
func alike(a, b clock.Ticks) bool { return (a - b).Abs() <= stampTick+clock.Microsecond }
