// Package endpoint reads the URLs of transport streams on a network.
package endpoint

import (
	"errors"
	"fmt"
	"maps"
	"net"
	"net/netip"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/stb-sim/stb-sim/internal/typed"
)

// A Scheme is how a stream is carried.
type Scheme string

// The schemes.
const (
	UDP   Scheme = "udp"
	RTP   Scheme = "rtp" // RFC 2250, over UDP
	HTTP  Scheme = "http"
	HTTPS Scheme = "https"
)

// An Endpoint is where a stream is received from, or sent to.
type Endpoint struct {
	Scheme Scheme
	// URL is set for HTTP and HTTPS, and the rest for UDP and RTP.
	URL *url.URL

	Host      string // a name or an address; empty for every address of this machine
	Port      uint16
	Source    netip.Addr // the only sender to be heard, if valid
	Interface string     // a name or one of its addresses; empty for the system's choice
	TTL       int        // 0 for the default
}

var scheme = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9+]+://`)

// Is reports whether a name is written as a URL.
func Is(name string) bool { return scheme.MatchString(name) }

// Parse reads a URL. Its errors do not repeat it, since it may hold a password.
func Parse(text string) (Endpoint, error) {
	text = strings.TrimSpace(text)
	if !Is(text) {
		return Endpoint{}, errors.New("this is not a URL such as udp://239.1.1.1:5000")
	}
	u, err := url.Parse(text)
	if wrong, ok := errors.AsType[*url.Error](err); ok {
		return Endpoint{}, fmt.Errorf("this is not a URL: %w", wrong.Err)
	}
	switch e := (Endpoint{Scheme: Scheme(u.Scheme)}); e.Scheme {
	case HTTP, HTTPS:
		if e.URL = u; u.Hostname() == "" {
			return e, errors.New("the URL names no host")
		}
		return e, nil
	case UDP, RTP:
		err = e.readSocket(u)
		return e, err
	default:
		return e, fmt.Errorf("%s:// is not supported; use udp://, rtp:// or http://", u.Scheme)
	}
}

// readSocket takes [SOURCE@]HOST:PORT?OPTIONS, with VLC's and FFmpeg's spellings too.
func (e *Endpoint) readSocket(u *url.URL) (err error) {
	if e.Host = u.Hostname(); u.Port() == "" {
		return fmt.Errorf("the URL needs a port, as in %s://239.1.1.1:5000", e.Scheme)
	}
	if e.Port, err = typed.Int[uint16](u.Port(), 1, 0xFFFF); err != nil {
		return fmt.Errorf("port: %w", err)
	}
	if strings.Trim(u.Path, "/") != "" {
		return fmt.Errorf("a %s:// URL has no path", e.Scheme)
	}
	options, err := url.ParseQuery(u.RawQuery)
	if err != nil {
		return err
	}
	if source := u.User.Username(); source != "" {
		options.Add("source", source)
	}
	for _, name := range slices.Sorted(maps.Keys(options)) {
		if len(options[name]) > 1 {
			return fmt.Errorf("%s is given twice", typed.Quote(name))
		}
		if err := e.readOption(name, options.Get(name)); err != nil {
			return err
		}
	}
	return nil
}

func (e *Endpoint) readOption(name, value string) (err error) {
	switch name {
	case "source", "sources":
		if e.Source, err = netip.ParseAddr(value); err != nil {
			return fmt.Errorf("source: %s is not one IP address", typed.Quote(value))
		}
		e.Source = e.Source.Unmap()
	case "interface", "iface", "localaddr":
		e.Interface = value
	case "ttl":
		if e.TTL, err = typed.Int(value, 1, 255); err != nil {
			return fmt.Errorf("ttl: %w", err)
		}
	case "pkt_size":
		if value != "1316" {
			return errors.New("pkt_size: datagrams are sent with seven packets, 1316 bytes, and received in any size")
		}
	default:
		return typed.Unknown("option", name, []string{"interface", "source", "ttl"})
	}
	return nil
}

// String returns the URL, with no password and, for HTTP, no query: either may be a secret.
func (e Endpoint) String() string {
	if e.URL != nil {
		return (&url.URL{Scheme: e.URL.Scheme, Host: e.URL.Host, Path: e.URL.Path}).String()
	}
	u := url.URL{Scheme: string(e.Scheme), Host: e.hostPort()}
	if e.Source.Is4() {
		u.User = url.User(e.Source.String())
	} else if e.Source.IsValid() {
		u.RawQuery = "source=" + e.Source.String()
	}
	return u.String()
}

func (e Endpoint) hostPort() string { return net.JoinHostPort(e.Host, strconv.Itoa(int(e.Port))) }

// Resolve returns a UDP or RTP Endpoint's address, and its interface if it names one.
func (e Endpoint) Resolve() (*net.UDPAddr, *net.Interface, error) {
	addr, err := net.ResolveUDPAddr("udp", e.hostPort())
	if err != nil || e.Interface == "" {
		return addr, nil, err
	}
	all, err := net.Interfaces()
	if err != nil {
		return nil, nil, err
	}
	var names []string
	for _, i := range all {
		addresses, _ := i.Addrs() // it can still be found by name
		if names = append(names, i.Name); i.Name == e.Interface || slices.ContainsFunc(addresses, e.isInterfaces) {
			return addr, &i, nil
		}
	}
	return nil, nil, typed.Unknown("interface", e.Interface, names)
}

func (e Endpoint) isInterfaces(a net.Addr) bool {
	network, ok := a.(*net.IPNet)
	return ok && network.IP.Equal(net.ParseIP(e.Interface))
}
