package control

import (
	"context"
	"crypto/subtle"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/url"
	"os"
	"slices"
	"strings"
	"time"

	"golang.org/x/net/netutil"

	"github.com/stb-sim/stb-sim/internal/endpoint"
	"github.com/stb-sim/stb-sim/internal/typed"
)

const (
	minToken = 16
	// spareConnections are allowed beyond those of the clients and the event streams.
	spareConnections = 64
	// patience is how long a request may take to come, or an answer to be taken.
	patience = 10 * time.Second
)

// Access says where a server listens, and who may use it.
type Access struct {
	Address string   // HOST:PORT, or a port on loopback
	Token   string   // needed for any other address
	Hosts   []string // the names by which it is reached, besides this machine's own
}

// A Listener is a port that is held, and not yet served.
type Listener struct {
	net.Listener
	access   Access
	loopback bool
}

// Listen takes a port, or says why that cannot be done safely.
func Listen(a Access) (*Listener, error) {
	host, port, err := net.SplitHostPort(strings.TrimPrefix(strings.TrimSuffix(a.Address, "/"), "http://"))
	if err != nil {
		port = a.Address
	}
	if _, err := typed.Int(port, 0, 0xFFFF); err != nil {
		return nil, errors.New("write HOST:PORT, as in 127.0.0.1:8138, or just the port")
	}
	if host == "" {
		host = "127.0.0.1"
	}
	addr, err := net.ResolveTCPAddr("tcp", net.JoinHostPort(host, port))
	switch {
	case err != nil:
		return nil, err
	case a.Token == "" && !addr.IP.IsLoopback():
		return nil, errors.New("other machines could reach this address, so it needs a token: give --token-file FILE, or set STB_SIM_TOKEN")
	case a.Token != "" && (len(a.Token) < minToken || strings.ContainsFunc(a.Token, func(r rune) bool { return r <= ' ' || r > '~' })):
		return nil, fmt.Errorf(`a token is at least %d ASCII characters with no space; "openssl rand -hex 16" makes one`, minToken)
	}
	l, err := net.ListenTCP("tcp", addr)
	if err != nil {
		return nil, endpoint.Cause(err)
	}
	a.Hosts = append(a.Hosts, "localhost", host)
	if name, err := os.Hostname(); err == nil && !addr.IP.IsLoopback() {
		a.Hosts = append(a.Hosts, name, name+".local")
	}
	return &Listener{l, a, addr.IP.IsLoopback()}, nil
}

// URL returns the root of the server.
func (l *Listener) URL() string { return "http://" + l.Addr().String() }

// Serve answers requests until the function that it returns is called. That
// waits a moment for handlers that are about to end, and cuts off the rest.
func (l *Listener) Serve(routes http.Handler, clients int) (stop func()) {
	server := &http.Server{
		Handler:           l.guard(routes),
		ReadHeaderTimeout: patience, WriteTimeout: patience, IdleTimeout: patience, MaxHeaderBytes: 16 << 10,
		ErrorLog: log.New(io.Discard, "", 0),
	}
	go func() {
		_ = server.Serve(netutil.LimitListener(smallBuffers{l}, clients+maxFollowers+spareConnections))
	}() // it ends when it is stopped
	return func() {
		ctx, cancel := context.WithTimeout(context.Background(), time.Second)
		defer cancel()
		if server.Shutdown(ctx) != nil {
			_ = server.Close()
		}
	}
}

// smallBuffers keeps the system from hiding a stalled client behind megabytes of buffer.
type smallBuffers struct{ net.Listener }

func (l smallBuffers) Accept() (net.Conn, error) {
	c, err := l.Listener.Accept()
	if tcp, ok := c.(*net.TCPConn); ok {
		_ = tcp.SetWriteBuffer(256 << 10) // the usual size will do, too
	}
	return c, err
}

// guard turns away web pages, whether they name the server's address or have a name of
// their own point to it, and anyone without the token.
func (l *Listener) guard(routes http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("X-Content-Type-Options", "nosniff")
		w.Header().Set("Cache-Control", "no-store")
		switch site := r.Header.Get("Sec-Fetch-Site"); {
		case len(r.Header.Values("Origin")) > 0 || site != "" && site != "none":
			Refuse(w, http.StatusForbidden, errors.New("requests from web pages are refused"))
		case !l.isMine(r.Host):
			Refuse(w, http.StatusForbidden, fmt.Errorf("the Host %s is not this server's; use its address, or start it with --allow-host", typed.Quote(r.Host)))
		case !l.admits(r):
			w.Header().Set("WWW-Authenticate", "Bearer")
			Refuse(w, http.StatusUnauthorized, errors.New(`give the token, as "Authorization: Bearer TOKEN" or ?token=TOKEN`))
		default:
			routes.ServeHTTP(w, r)
		}
	})
}

func (l *Listener) isMine(hostPort string) bool {
	host := (&url.URL{Host: hostPort}).Hostname()
	if ip := net.ParseIP(host); ip != nil && (ip.IsLoopback() || !l.loopback) {
		return true
	}
	return slices.ContainsFunc(l.access.Hosts, func(name string) bool { return strings.EqualFold(name, host) })
}

func (l *Listener) admits(r *http.Request) bool {
	return l.access.Token == "" || subtle.ConstantTimeCompare([]byte(Token(r)), []byte(l.access.Token)) == 1
}

// Token returns the token that a request gives, if any.
func Token(r *http.Request) string {
	if scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " "); strings.EqualFold(scheme, "Bearer") {
		return strings.TrimSpace(token)
	}
	return r.URL.Query().Get("token")
}
