package playout

import (
	"cmp"
	"errors"
	"net"
	"net/netip"

	"golang.org/x/net/ipv4"
	"golang.org/x/net/ipv6"

	"github.com/stb-sim/stb-sim/internal/endpoint"
)

// multicastTTL keeps a stream on the local network unless the URL says otherwise.
const multicastTTL = 1

// A Destination is an endpoint that can be sent to.
type Destination struct {
	endpoint.Endpoint
	addr netip.Addr
	via  *net.Interface // nil for the system's choice
}

// parseDestination reads a URL and finds its host and interface. It sends nothing.
func parseDestination(url string) (d Destination, err error) {
	switch d.Endpoint, err = endpoint.Parse(url); {
	case err != nil:
		return d, err
	case d.Scheme != endpoint.UDP && d.Scheme != endpoint.RTP:
		return d, errors.New("a stream is sent to udp:// or rtp://")
	case d.Host == "":
		return d, errors.New("the URL names no host to send to")
	case d.Source.IsValid():
		return d, errors.New("a source address is for receiving; ?interface= chooses where multicast leaves")
	}
	addr, via, err := d.Resolve()
	if err != nil {
		return d, err
	}
	switch d.addr, d.via = addr.AddrPort().Addr().Unmap(), via; {
	case d.addr.WithZone("").IsUnspecified():
		return d, errors.New("the unspecified address is no destination; name a host or a multicast group")
	case via != nil && !d.addr.IsMulticast():
		return d, errors.New("interface is for multicast; unicast goes by the routing table")
	}
	return d, nil
}

func (d Destination) addrPort() netip.AddrPort { return netip.AddrPortFrom(d.addr, d.Port) }

// Hops returns the TTL or hop limit, or 0 for the system's.
func (d Destination) Hops() int {
	if d.addr.IsMulticast() {
		return cmp.Or(d.TTL, multicastTTL)
	}
	return d.TTL
}

// A Socket sends datagrams to one Destination. It is not connected, so it hears
// nothing of a receiver that is away (ICMP port unreachable).
type Socket struct {
	conn *net.UDPConn
	to   netip.AddrPort
}

// Open returns a Socket for d.
func (d Destination) Open() (*Socket, error) {
	network := "udp6"
	if d.addr.Is4() {
		network = "udp4"
	}
	conn, err := net.ListenUDP(network, nil)
	if err != nil {
		return nil, err
	}
	if err := d.configure(conn); err != nil {
		return nil, errors.Join(err, conn.Close())
	}
	return &Socket{conn, d.addrPort()}, nil
}

func (d Destination) configure(conn *net.UDPConn) error {
	v4, v6 := ipv4.NewPacketConn(conn), ipv6.NewPacketConn(conn)
	hops, groupHops, loopback, via := v6.SetHopLimit, v6.SetMulticastHopLimit, v6.SetMulticastLoopback, v6.SetMulticastInterface
	if d.addr.Is4() {
		hops, groupHops, loopback, via = v4.SetTTL, v4.SetMulticastTTL, v4.SetMulticastLoopback, v4.SetMulticastInterface
	}
	switch {
	case d.via != nil:
		return cmp.Or(groupHops(d.Hops()), loopback(true), via(d.via))
	case d.addr.IsMulticast():
		return cmp.Or(groupHops(d.Hops()), loopback(true))
	case d.TTL != 0:
		return hops(d.TTL)
	}
	return nil
}

// Write sends one datagram.
func (s *Socket) Write(b []byte) (int, error) { return s.conn.WriteToUDPAddrPort(b, s.to) }

// Close releases the socket.
func (s *Socket) Close() { _ = s.conn.Close() } // nothing is buffered that it could lose
