package playout

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/stb-sim/stb-sim/internal/ts"
	"github.com/stb-sim/stb-sim/internal/typed"
)

// portStep leaves each odd port to RTCP (RFC 3550, clause 11).
const portStep = 2

// A Route says where one multiplex goes.
type Route struct {
	RF ts.RF
	To Destination
}

// Routes are the destinations as a user gives them: one URL for all the
// multiplexes, or RF=URL for each that is wanted.
type Routes struct {
	all   *Destination
	named []Route
}

// ParseRoutes reads them. There is no default.
func ParseRoutes(texts []string) (r Routes, err error) {
	if len(texts) == 0 {
		return r, errors.New("name the destination, as in --to udp://239.1.1.1:5000")
	}
	for _, text := range texts {
		name, url, named := strings.Cut(text, "=")
		if named = named && !strings.Contains(name, ":"); !named {
			url = text
		}
		to, err := parseDestination(url)
		switch {
		case err != nil:
			return r, err
		case named:
			if err := r.add(name, to); err != nil {
				return r, err
			}
		case len(texts) > 1:
			return r, errors.New("give one URL for all the multiplexes, or RF=URL for each")
		default:
			r.all = &to
		}
	}
	return r, nil
}

func (r *Routes) add(name string, to Destination) error {
	rf, err := typed.Int[ts.RF](name, 0, math.MaxUint16)
	if err != nil {
		return fmt.Errorf("RF: %w", err)
	}
	for _, other := range r.named {
		if other.RF == rf {
			return fmt.Errorf("RF %d is given twice", rf)
		}
		if other.To.addrPort() == to.addrPort() && other.To.Interface == to.Interface {
			return fmt.Errorf("RF %d and RF %d would be mixed together at %v", other.RF, rf, to)
		}
	}
	r.named = append(r.named, Route{rf, to})
	return nil
}

// For returns the routes of a source's multiplexes, in order of RF.
func (r Routes) For(rfs []ts.RF) (routes []Route, _ error) {
	rfs = slices.Sorted(slices.Values(rfs))
	if r.all == nil {
		for _, route := range r.named {
			if !slices.Contains(rfs, route.RF) {
				return nil, fmt.Errorf("the source has nothing on RF %d; it has RF %s", route.RF, strings.ReplaceAll(strings.Trim(fmt.Sprint(rfs), "[]"), " ", ", "))
			}
		}
		return slices.SortedFunc(slices.Values(r.named), func(a, b Route) int { return int(a.RF) - int(b.RF) }), nil
	}
	for i, rf := range rfs {
		to, port := *r.all, int(r.all.Port)+i*portStep
		if port > math.MaxUint16 {
			return nil, fmt.Errorf("RF %d would need port %d; start from a lower one", rf, port)
		}
		to.Port = uint16(port)
		routes = append(routes, Route{rf, to})
	}
	return routes, nil
}
