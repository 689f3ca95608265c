package live

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"time"

	"golang.org/x/net/ipv4"
	"golang.org/x/net/ipv6"

	"github.com/stb-sim/stb-sim/internal/endpoint"
)

const (
	// SocketBuffer is 0.8 s of a 256-QAM multiplex. The system may grant less.
	SocketBuffer = 4 << 20
	maxDatagram  = 1 << 16
	// retry is how long a feed waits before it tries again to open its socket or connection.
	retry = 500 * time.Millisecond
)

// A socket is where a feed's datagrams are heard.
type socket struct {
	endpoint.Endpoint
	addr *net.UDPAddr
	on   *net.Interface // nil for the system's choice
}

func isGroup(e endpoint.Endpoint) bool { return net.ParseIP(e.Host).IsMulticast() }

// newSocket makes sure that an Endpoint can be listened to, without joining its group.
func newSocket(e endpoint.Endpoint) (s socket, err error) {
	if s.addr, s.on, err = e.Resolve(); err != nil {
		return s, err
	}
	s.Endpoint = e
	switch group := s.addr.IP.IsMulticast(); {
	case !group && s.on != nil:
		return s, errors.New("interface is for a multicast group; for unicast, name that interface's address")
	case group && e.Source.IsValid() && e.Source.Is4() != (s.addr.IP.To4() != nil):
		return s, errors.New("the source and the group must both be IPv4, or both IPv6")
	}
	conn, err := s.bind()
	if err != nil && !s.addr.IP.IsMulticast() {
		return s, fmt.Errorf("%w; the URL names an address of this machine, and a port that nothing else is listening on", endpoint.Cause(err))
	} else if err != nil {
		return s, err
	}
	return s, conn.Close()
}

func (s socket) bind() (*net.UDPConn, error) {
	if s.addr.IP.To4() != nil {
		return net.ListenUDP("udp4", s.addr)
	}
	return net.ListenUDP("udp", s.addr)
}

// A listener reads one datagram, and returns its sender. The size is 0 if it is for another group or interface.
type listener func(b []byte) (size int, from netip.AddrPort, err error)

// join joins the socket's group, if it has one. Closing conn leaves it.
func (s socket) join(conn *net.UDPConn) (listener, error) {
	if !s.addr.IP.IsMulticast() {
		return conn.ReadFromUDPAddrPort, nil
	}
	var (
		member interface {
			JoinGroup(*net.Interface, net.Addr) error
			JoinSourceSpecificGroup(_ *net.Interface, group, source net.Addr) error
		}
		destination func(control []byte) (group net.IP, on int)
		err         error
	)
	// The socket also hears the groups that others on this machine have joined on its port, on any interface.
	if s.addr.IP.To4() != nil {
		c, m := ipv4.NewPacketConn(conn), new(ipv4.ControlMessage)
		member, err = c, c.SetControlMessage(ipv4.FlagDst|ipv4.FlagInterface, true)
		destination = func(control []byte) (net.IP, int) { _ = m.Parse(control); return m.Dst, m.IfIndex }
	} else {
		c, m := ipv6.NewPacketConn(conn), new(ipv6.ControlMessage)
		member, err = c, c.SetControlMessage(ipv6.FlagDst|ipv6.FlagInterface, true)
		destination = func(control []byte) (net.IP, int) { _ = m.Parse(control); return m.Dst, m.IfIndex }
	}
	if err == nil && s.Source.IsValid() {
		err = member.JoinSourceSpecificGroup(s.on, s.addr, &net.UDPAddr{IP: s.Source.AsSlice()})
	} else if err == nil {
		err = member.JoinGroup(s.on, s.addr)
	}
	if err != nil {
		return nil, fmt.Errorf("the group cannot be joined (%w); check that there is a route to it, or name an interface with ?interface=NAME", endpoint.Cause(err))
	}
	control := make([]byte, 128)
	return func(b []byte) (int, netip.AddrPort, error) {
		size, n, _, from, err := conn.ReadMsgUDPAddrPort(b, control)
		if group, on := destination(control[:n]); !group.Equal(s.addr.IP) || s.on != nil && on != s.on.Index {
			size = 0
		}
		return size, from, err
	}, nil
}

// receive fills a queue until ctx is done.
func (s socket) receive(ctx context.Context, q *queue, f *Feed) {
	d := newDatagrams(f, q)
	for ctx.Err() == nil {
		if err := s.listen(ctx, d); ctx.Err() == nil {
			q.offer(chunk{err: endpoint.Cause(err)})
			pause(ctx, retry)
		}
	}
}

func (s socket) listen(ctx context.Context, d *datagrams) error {
	conn, err := s.bind()
	if err != nil {
		return err
	}
	defer conn.Close()                                          //nolint:errcheck // it was only read
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })() // which ends the read
	_ = conn.SetReadBuffer(SocketBuffer)                        // a smaller one shows as loss
	read, err := s.join(conn)
	for buffer := make([]byte, maxDatagram); err == nil; {
		var (
			size int
			from netip.AddrPort
		)
		_ = conn.SetReadDeadline(d.deadline()) // a closed socket fails the read too
		switch size, from, err = read(buffer); {
		case errors.Is(err, os.ErrDeadlineExceeded):
			err = nil
			d.expire()
		case err == nil && size > 0 && (!s.Source.IsValid() || from.Addr().Unmap().WithZone("") == s.Source):
			d.take(buffer[:size], from, d.feed.cable.hear())
		}
	}
	return err
}

func pause(ctx context.Context, d time.Duration) {
	select {
	case <-ctx.Done():
	case <-time.After(d):
	}
}
