package endpoint

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"time"
)

// Patience is how long a server may take to accept a connection, or to begin its answer.
const Patience = 10 * time.Second

const maxRedirects = 5

// client contacts only the server that the user named: no proxy, and no redirection elsewhere.
var client = &http.Client{
	Transport: &http.Transport{
		DialContext:           (&net.Dialer{Timeout: Patience}).DialContext,
		TLSHandshakeTimeout:   Patience,
		ResponseHeaderTimeout: Patience,
		DisableKeepAlives:     true,
		DisableCompression:    true,
	},
	CheckRedirect: func(next *http.Request, via []*http.Request) error {
		switch first := via[0].URL; {
		case next.URL.Host != first.Host || next.URL.Scheme != first.Scheme:
			return fmt.Errorf("the server points to %s://%s, which is not the address that was given", next.URL.Scheme, next.URL.Host)
		case len(via) > maxRedirects:
			return fmt.Errorf("the server redirects more than %d times", maxRedirects)
		}
		return nil
	},
}

// A Status is an answer other than 200, as an error.
type Status int

func (s Status) Error() string {
	return fmt.Sprintf("the server answered %d %s", int(s), http.StatusText(int(s)))
}

// Get asks an HTTP Endpoint for its content. Any answer but 200 is an error.
func (e Endpoint) Get(ctx context.Context) (*http.Response, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, e.URL.String(), nil)
	if err != nil {
		return nil, Cause(err)
	}
	request.Header.Set("User-Agent", "stb-sim")
	response, err := client.Do(request)
	if err != nil {
		return nil, Cause(err)
	}
	if response.StatusCode != http.StatusOK {
		_ = response.Body.Close() // nothing of it is wanted
		return nil, Status(response.StatusCode)
	}
	return response, nil
}

// Beside returns the Endpoint of a file in the folder that an HTTP Endpoint names.
func (e Endpoint) Beside(file string) Endpoint {
	e.URL = e.URL.JoinPath(url.PathEscape(file))
	return e
}

// Cause strips from a network error the URL and addresses that the caller will name itself.
func Cause(err error) error {
	if wrapped, ok := errors.AsType[*url.Error](err); ok {
		err = wrapped.Err
	}
	if wrapped, ok := errors.AsType[*net.OpError](err); ok {
		err = wrapped.Err
	}
	return err
}
