package live

import (
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/pion/rtp"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/endpoint"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// handover is how long a sender has to be silent before another is listened to.
const handover = 200 * clock.Millisecond

// datagrams makes one stream of the datagrams from one sender at a time.
type datagrams struct {
	feed  *Feed
	queue *queue
	order sequencer

	sender sender
	heard  clock.Ticks
	packet rtp.Packet
	warned map[string]bool
}

type sender struct {
	addr netip.AddrPort
	rtp  bool
	ssrc uint32
}

func newDatagrams(f *Feed, q *queue) *datagrams {
	d := &datagrams{feed: f, queue: q, warned: map[string]bool{}}
	d.order = sequencer{emit: d.emit, count: f.count}
	return d
}

// take is given each datagram as it arrives.
func (d *datagrams) take(datagram []byte, addr netip.AddrPort, at clock.Ticks) {
	from, c := sender{addr: addr}, chunk{data: datagram, at: at}
	// Bare datagrams need not begin with a packet, so they are not searched for RTP once they flow.
	if (addr != d.sender.addr || d.sender.rtp || at-d.heard > handover) && d.isRTP(datagram) {
		from.rtp, from.ssrc, c.data = true, d.packet.SSRC, d.packet.Payload
	}
	if from != d.sender && !d.changeSender(from, &c) {
		return
	}
	if silence := at - d.heard; silence > maxPause {
		defer d.expire() // what is missing was lost in it
	} else {
		d.order.paused(silence)
	}
	d.heard, c.data = at, slices.Clone(c.data)
	d.feed.count(func(s *Stats) { s.Datagrams, s.Bytes = s.Datagrams+1, s.Bytes+int64(len(c.data)) })
	if from.rtp {
		d.order.add(d.packet.SequenceNumber, c)
	} else {
		d.emit(c)
	}
}

// isRTP reports whether a datagram is RTP with whole transport packets (RFC 2250, 2), and keeps it if so.
func (d *datagrams) isRTP(datagram []byte) bool {
	const version = 2
	p := &d.packet
	return datagram[0]>>6 == version && p.Unmarshal(datagram) == nil && len(p.Payload) >= ts.PacketSize && p.Payload[0] == ts.Null[0] &&
		(len(p.Payload)%ts.PacketSize == 0 || len(p.Payload)%(ts.PacketSize+16) == 0)
}

// changeSender reports whether to listen to another sender, beginning with c.
func (d *datagrams) changeSender(to sender, c *chunk) bool {
	switch was := d.sender; {
	case !was.addr.IsValid():
	case c.at-d.heard < handover && (was.addr != to.addr || was.rtp != to.rtp):
		if was.addr != to.addr {
			d.warn("second", fmt.Sprintf("%v is ignored while %v is sending; ?source=ADDRESS chooses a sender", to.addr, was.addr))
		}
		return false
	default:
		c.restart = true
		d.order.expire(clock.Never)
		d.feed.count(func(s *Stats) { s.Restarts++ })
		d.warn("restart", "the sender has restarted, or another has taken its place")
	}
	if d.sender = to; !to.rtp && d.feed.from.Scheme == endpoint.RTP {
		d.warn("bare", "the datagrams are not RTP, so they are read as for udp://")
	}
	return true
}

func (d *datagrams) emit(c chunk) {
	if len(d.queue.chunks) > queueLength-queueLength/16 {
		d.warn("behind", "the box cannot keep up, and is about to lose datagrams; --decode switches takes less time")
	}
	if !d.queue.offer(c) {
		d.feed.count(func(s *Stats) { s.Overruns++ })
	}
}

// warn gives each kind of warning once.
func (d *datagrams) warn(kind, text string) {
	if !d.warned[kind] {
		d.warned[kind] = d.queue.offer(chunk{warning: text})
	}
}

// deadline returns when to call expire, if no datagram has come by then.
func (d *datagrams) deadline() time.Time {
	if len(d.order.held) == 0 {
		return time.Time{}
	}
	waited := d.heard - d.order.held[0].at
	return time.Now().Add(min(maxPause, maxHold+maxPause-waited).Duration())
}

func (d *datagrams) expire() { d.order.expire(clock.Never) }
