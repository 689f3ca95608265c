package source

import (
	"context"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/engine"
	"github.com/stb-sim/stb-sim/internal/capture"
	"github.com/stb-sim/stb-sim/internal/check"
	"github.com/stb-sim/stb-sim/internal/switchlist"
	"github.com/stb-sim/stb-sim/internal/ts"
	"github.com/stb-sim/stb-sim/internal/yamlfile"
	"github.com/stb-sim/stb-sim/tuner"
)

// openList opens a switch list's captures. For a box, the checker first finds
// where each named switch lies, as a head-end would that was to send triggers,
// and the box is told of that out of band (SCTE 138, A.5.1).
func (s *Source) openList(ctx context.Context, root yamlfile.Node, opts Options) error {
	list, err := switchlist.Read(root)
	switch {
	case err != nil:
		return err
	case opts.Program != 0 || len(opts.Ads) > 0:
		return fmt.Errorf("%s: a switch list names its own programs and ads; remove --program and --ad", root.File)
	case len(list.Breaks) == 0 && !opts.Checking:
		return root.Errorf(`a box needs "breaks" to switch at; "stb-sim check" lists the switch points that it can find`)
	}
	s.Trigger, s.Ads = engine.ByBooking, list.AdNames()
	if err := s.override("what a switch list names", &list.Targeting, opts); err != nil {
		return err
	}
	ends := s.name(list)
	probes, files, err := s.openListed(list)
	if err != nil || opts.Checking {
		return err
	}
	found, err := check.Run(ctx, check.Config{Inputs: s.Wires, Named: s.Named})
	if err != nil {
		return err
	}
	s.Wires = nil
	if _, _, err := s.openListed(list); err != nil {
		return err
	}
	s.Unlabelled, s.Bookings = probes[0].Unlabelled, map[int][]engine.Booking{}
	for i, w := range s.Wires {
		s.Files[listRF(i)], s.Multiplexes[listRF(i)] = w.Name, delayed{w.Packets, w.Offset}
		s.reread(listRF(i), files[i], func(r io.Reader, warn func(string)) tuner.Multiplex {
			return delayed{capture.NewPaced(w.Name, r, probes[i].BestReference(), warn), w.Offset}
		})
	}
	return s.book(list, ends, probes, found.Points)
}

func listRF(capture int) ts.RF { return ts.RF(capture + 1) }

func (s *Source) openListed(list *switchlist.List) (probes []*capture.Probe, files []*os.File, _ error) {
	for _, c := range list.Captures {
		f, err := s.openPlain(c.Path)
		if err != nil {
			return nil, nil, c.Errorf("%w", err)
		}
		probe, err := s.addWire(c.Name, f, c.Offset)
		if err != nil {
			return nil, nil, c.Errorf("%w", err)
		}
		probes, files = append(probes, probe), append(files, f)
	}
	return probes, files, nil
}

// name fills in s.Named, and returns the indexes there of each break's two ends.
func (s *Source) name(list *switchlist.List) (ends [][2]int) {
	program := func(x switchlist.Service) check.Program { return check.Program{Input: x.Capture, Number: x.Program} }
	add := func(b switchlist.Break, t switchlist.Time) int {
		n := check.Named{Origin: b.Pos, After: t.After, Level: b.Level, Primary: program(b.Primary)}
		if t.Stamped {
			n.PTS = &t.PTS
		}
		s.Named = append(s.Named, n)
		return len(s.Named) - 1
	}
	for i, b := range list.Breaks {
		var opens int
		if before := slices.IndexFunc(list.Breaks[:i], b.Follows); before >= 0 {
			opens = ends[before][1]
		} else {
			opens = add(b, b.At)
		}
		closes := add(b, b.Until)
		for _, ad := range b.Ads {
			s.Named[opens].To, s.Named[closes].From = append(s.Named[opens].To, program(ad.Service)), append(s.Named[closes].From, program(ad.Service))
		}
		ends = append(ends, [2]int{opens, closes})
	}
	return ends
}

// book makes each Primary Channel a channel, and each break a booking on it.
func (s *Source) book(list *switchlist.List, ends [][2]int, probes []*capture.Probe, found []check.Point) error {
	points := map[int]engine.Point{}
	for _, p := range found {
		if p.Named != nil {
			point := engine.Point{Level: *p.Level, Window: p.Window}
			for r := range point.Streams {
				point.Streams[r] = engine.Timing{Switch: p.Switch[r], Filler: p.Shown[r]}
			}
			points[*p.Named] = point
		}
	}
	place := func(x switchlist.Service, at yamlfile.Pos) (engine.Place, error) {
		i := slices.IndexFunc(probes[x.Capture].Programs, func(p capture.Program) bool { return p.Program == x.Program })
		if i < 0 {
			return engine.Place{}, at.Errorf("the PMT of program %d does not come near the start of %s", x.Program, list.Captures[x.Capture].Name)
		}
		return engine.Place{RF: listRF(x.Capture), Service: probes[x.Capture].Programs[i].Service}, nil
	}
	breaks := 0
	for i, b := range list.Breaks {
		home, err := place(b.Primary, b.Pos)
		if err != nil {
			return err
		}
		number := s.channelFor(home)
		booking := engine.Booking{Opens: points[ends[i][0]], Closes: points[ends[i][1]], Last: len(s.Named[ends[i][1]].To) == 0}
		if before := s.Bookings[number]; len(s.Named[ends[i][0]].From) > 0 {
			booking.Break, booking.Set = before[len(before)-1].Break, before[len(before)-1].Set+1
		} else {
			breaks++
			booking.Break = breaks
		}
		for _, ad := range b.Ads {
			to, err := place(ad.Service, ad.Pos)
			if err != nil {
				return err
			}
			booking.Offers = append(booking.Offers, engine.Offer{Candidate: s.Targeting.Terms(ad.Name, ad.Rule), Place: to})
		}
		s.Bookings[number] = append(s.Bookings[number], booking)
	}
	return nil
}

func (s *Source) channelFor(home engine.Place) (number int) {
	i := slices.IndexFunc(s.Channels, func(c engine.Channel) bool { return c.RF == home.RF && c.Program == home.Program })
	if i < 0 {
		i = len(s.Channels)
		s.Channels = append(s.Channels, engine.Channel{
			Number: i + 1, Name: fmt.Sprint("Program ", home.Program), RF: home.RF, Program: home.Program, Known: &home.Service,
		})
	}
	return i + 1
}

// delayed is a multiplex that begins some time after the others.
type delayed struct {
	tuner.Multiplex
	by clock.Ticks
}

func (d delayed) Next(from clock.Ticks) (*ts.Packet, clock.Ticks, error) {
	p, at, err := d.Multiplex.Next(from - d.by)
	return p, at + d.by, err
}
