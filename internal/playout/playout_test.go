package playout

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"testing"

	"golang.org/x/net/ipv4"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/endpoint"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// nulls is a multiplex of so many null packets.
type nulls struct {
	rate        ts.Bitrate
	sent, count int64
}

func (m *nulls) Next(clock.Ticks) (*ts.Packet, clock.Ticks, error) {
	if m.sent == m.count {
		return nil, 0, io.EOF
	}
	m.sent++
	return &ts.Null, m.rate.Time((m.sent - 1) * ts.PacketSize), nil
}

// A fakeClock oversleeps once, by stall, when it passes stallAt.
type fakeClock struct{ now, stallAt, stall clock.Ticks }

func (c *fakeClock) Now() clock.Ticks { return c.now }

func (c *fakeClock) Sleep(d clock.Ticks) {
	if c.now += d; c.now >= c.stallAt {
		c.now, c.stall = c.now+c.stall, 0
	}
}

type writer func([]byte) error

func (w writer) Write(b []byte) (int, error) { return len(b), w(b) }

func TestEachDatagramLeavesWhenItsLastPacketIsDue(t *testing.T) {
	var (
		c       fakeClock
		streams []*Stream
	)
	for _, m := range []*nulls{{rate: ts.QAM256, count: 7003}, {rate: ts.QAM64, count: 700}} {
		var sent int64
		streams = append(streams, NewStream(m, writer(func(b []byte) error {
			if sent += int64(len(b)); c.now != m.rate.Time(sent-ts.PacketSize) || len(b) != 1316 && sent != m.count*ts.PacketSize {
				t.Fatalf("at %v, %d bytes make %d at %v", c.now, len(b), sent, m.rate)
			}
			return nil
		}), endpoint.UDP))
	}
	r, err := Play(t.Context(), &c, streams, clock.Never)
	if err != nil || r.Lateness != 0 || streams[0].Packets != 7003 || streams[0].Datagrams != 1001 || streams[1].Datagrams != 100 {
		t.Errorf("%+v, %v, after %d and %d datagrams", r, err, streams[0].Datagrams, streams[1].Datagrams)
	}
}

func TestAStallIsMadeUpWithoutAFlood(t *testing.T) {
	c := fakeClock{stallAt: clock.Second, stall: clock.Second}
	var sent int64
	s := NewStream(&nulls{rate: ts.QAM256, count: -1}, writer(func(b []byte) error {
		sent += int64(len(b))
		if at := ts.QAM256.Time(sent) - clock.Second; c.now >= 2*clock.Second && at > catchUp*(c.now-2*clock.Second+maxBurst)+clock.Millisecond {
			t.Fatalf("%v more had been sent by %v", at, c.now)
		}
		return nil
	}), endpoint.UDP)
	r, err := Play(t.Context(), &c, []*Stream{s}, 4*clock.Second)
	if err != nil || r.Lateness != clock.Second || c.now != r.Sent || 4*clock.Second-r.Sent > clock.Millisecond {
		t.Errorf("%+v at %v, %v", r, c.now, err)
	}
}

func TestOnlyAFirstRefusalIsAnError(t *testing.T) {
	down := errors.New("the network is down")
	for _, refused := range []int{1, 2} {
		n := 0
		s := NewStream(&nulls{rate: ts.QAM256, count: 70}, writer(func([]byte) error {
			if n++; n == refused {
				return down
			}
			return nil
		}), endpoint.UDP)
		if _, err := Play(t.Context(), new(fakeClock), []*Stream{s}, clock.Never); errors.Is(err, down) != (refused == 1) || err == nil && (s.Dropped != 1 || s.Datagrams != 9) {
			t.Errorf("refusing datagram %d: %v, with %d sent and %d dropped", refused, err, s.Datagrams, s.Dropped)
		}
	}
}

func TestCancellingEndsItNormally(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	s := NewStream(&nulls{rate: ts.QAM256, count: -1}, writer(func([]byte) error { cancel(); return nil }), endpoint.UDP)
	if _, err := Play(ctx, new(fakeClock), []*Stream{s}, clock.Never); err != nil || s.Datagrams != 1 {
		t.Errorf("%v after %d datagrams", err, s.Datagrams)
	}
}

func TestASocketTakesItsTTLAndSendingAllocatesNothing(t *testing.T) {
	receiver, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = receiver.Close() }()
	to, err := parseDestination(fmt.Sprintf("rtp://%v?ttl=9", receiver.LocalAddr()))
	if err != nil {
		t.Fatal(err)
	}
	socket, err := to.Open()
	if err != nil {
		t.Fatal(err)
	}
	defer socket.Close()
	if ttl, err := ipv4.NewConn(socket.conn).TTL(); ttl != 9 {
		t.Errorf("TTL %d, %v", ttl, err)
	}
	s := NewStream(&nulls{rate: ts.QAM256, count: -1}, socket, to.Scheme)
	if n := testing.AllocsPerRun(100, func() { _, _ = s.fill(), s.send() }); n != 0 || s.Datagrams != 101 {
		t.Errorf("%v allocations for each of %d datagrams", n, s.Datagrams)
	}
}

// These only read URLs. Nothing is sent.
func TestRoutes(t *testing.T) {
	for texts, want := range map[string]string{
		"udp://127.0.0.1:5000":                        "30 udp://127.0.0.1:5000 0, 31 udp://127.0.0.1:5002 0",
		"rtp://239.1.1.1:5000":                        "30 rtp://239.1.1.1:5000 1, 31 rtp://239.1.1.1:5002 1",
		"udp://239.1.1.1:5000?ttl=4":                  "30 udp://239.1.1.1:5000 4, 31 udp://239.1.1.1:5002 4",
		"31=udp://[ff15::1]:5000":                     "31 udp://[ff15::1]:5000 1",
		"31=udp://[::1]:6 30=udp://127.0.0.1:6?ttl=2": "30 udp://127.0.0.1:6 2, 31 udp://[::1]:6 0",
		"":                               "name the destination",
		"udp://@:5000":                   "names no host",
		"udp://0.0.0.0:5000":             "unspecified",
		"udp://[::]:5000":                "unspecified",
		"udp://[::ffff:0.0.0.0]:5000":    "unspecified",
		"http://127.0.0.1/":              "udp:// or rtp://",
		"udp://127.0.0.1@239.1.1.1:5000": "for receiving",
		"udp://127.0.0.1:5000?interface=127.0.0.1":  "for multicast",
		"udp://127.0.0.1:65535":                     "port 65537",
		"udp://127.0.0.1:1 31=udp://127.0.0.1:2":    "one URL",
		"30=udp://127.0.0.1:1 30=udp://127.0.0.1:2": "twice",
		"30=udp://127.0.0.1:1 31=rtp://127.0.0.1:1": "mixed together",
		"rf30=udp://127.0.0.1:1":                    "RF:",
	} {
		wanted, err := ParseRoutes(strings.Fields(texts))
		var routes []Route
		if err == nil {
			routes, err = wanted.For([]ts.RF{31, 30})
		}
		var got []string
		for _, r := range routes {
			got = append(got, fmt.Sprint(r.RF, " ", r.To, " ", r.To.Hops()))
		}
		if strings.Join(got, ", ") != want && (err == nil || !strings.Contains(err.Error(), want)) {
			t.Errorf("%q gives %q and %v, want %q", texts, got, err, want)
		}
	}
}
