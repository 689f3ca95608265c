package headend

import (
	"fmt"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/headend/studio"
	"github.com/stb-sim/stb-sim/internal/plant"
	"github.com/stb-sim/stb-sim/internal/scenario"
	"github.com/stb-sim/stb-sim/internal/signalling"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// Program n has the sixteen PIDs from 0x20 + 0x10×n, as is usual on cable.
const (
	pmtOffset     = 0x0
	videoOffset   = 0x1
	audioOffset   = 0x4
	triggerOffset = 0xA
	pcrOffset     = 0xF

	// maxServices keeps the PAT in one section, with room to spare.
	maxServices = 200
	// clockSpacing sets unlocked clocks apart: a whole number of 90 kHz ticks,
	// and no whole number of frames.
	clockSpacing = 1_234_567_891 * 300
)

// A multiplex is all that one RF channel carries.
type multiplex struct {
	rf       ts.RF
	rate     ts.Bitrate
	clock    clock.Base
	services []*service
	tracks   []*track
	carriers []*carrier
}

// A carrier is what the services of one channel share in one multiplex.
type carrier struct {
	multiplex *multiplex
	trigger   ts.PID
	pcr       ts.PID // 0 if each service has its own
	messages  []message
}

// A service is one program. An audio-only or video-only alternative lists the
// Primary Channel's other stream (SCTE 138, 9.2).
type service struct {
	*carrier
	program ts.Program
	pmt     ts.PMT
	tracks  [2]*track // by codec.Kind
}

func (s *service) pid(offset ts.PID) ts.PID { return 0x20 + 0x10*ts.PID(s.program) + offset }

// A track is one elementary stream.
type track struct {
	kind     codec.Kind
	pid, pcr ts.PID
	runs     []run // in order of time; between them the PID is idle
}

// A lineup is the services of one channel.
type lineup struct {
	*Headend
	channel   scenario.Channel
	programme studio.Clip
	primary   *service
	carriers  map[ts.RF]*carrier
	insertion map[berth]*service
}

// A berth is where an ad rides. Each is an Insertion Channel, which carries one
// ad of every set that has an ad for it.
type berth struct {
	rf    ts.RF
	has   [2]bool
	index int
}

func (h *Headend) layOut() error {
	var (
		s       scheduler
		lineups []*lineup
	)
	for _, c := range h.scenario.Channels { // first, so that Primary Channels get the low numbers
		l := &lineup{Headend: h, channel: c, carriers: map[ts.RF]*carrier{}, insertion: map[berth]*service{}}
		l.primary = l.addService(c.RF, [2]bool{true, true})
		l.programme = s.clip(fmt.Sprintf("Channel %d", c.Number), c.Name, h.grid.pictures)
		lineups = append(lineups, l)
		h.Manifest.Channels = append(h.Manifest.Channels, plant.Channel{Number: c.Number, Name: c.Name, RF: c.RF, Program: l.primary.program})
	}
	for _, l := range lineups {
		if err := s.schedule(l); err != nil {
			return err
		}
	}
	slices.SortFunc(h.multiplexes, func(a, b *multiplex) int { return int(a.rf) - int(b.rf) })
	return nil
}

// multiplex returns the multiplex on rf, which it adds if need be.
func (h *Headend) multiplex(rf ts.RF) *multiplex {
	if i := slices.IndexFunc(h.multiplexes, func(m *multiplex) bool { return m.rf == rf }); i >= 0 {
		return h.multiplexes[i]
	}
	start := h.scenario.ClockStart.STC()
	if !h.scenario.ClockLocked {
		start = start.Add(clock.Ticks(len(h.multiplexes)) * clockSpacing)
	}
	m := &multiplex{rf: rf, rate: h.scenario.Rate(rf), clock: clock.BaseAt(start, 0)}
	h.multiplexes = append(h.multiplexes, m)
	return m
}

// servicesFor returns the service that carries each of a set's ads.
func (l *lineup) servicesFor(ads []scenario.Ad) ([]*service, error) {
	services, taken := make([]*service, len(ads)), map[berth]bool{}
	for i, ad := range ads {
		b := berth{rf: ad.RF, has: ad.Has}
		for taken[b] {
			b.index++
		}
		if l.insertion[b] == nil {
			if len(l.multiplex(ad.RF).services) >= maxServices {
				return nil, ad.Errorf("RF %d already has %d services, which is the limit; move this ad to another", ad.RF, maxServices)
			}
			l.insertion[b] = l.addService(ad.RF, ad.Has)
		}
		services[i], taken[b] = l.insertion[b], true
	}
	return services, nil
}

func (l *lineup) addService(rf ts.RF, has [2]bool) *service {
	m := l.multiplex(rf)
	s := &service{carrier: l.carriers[rf], program: ts.Program(len(m.services) + 1)}
	m.services = append(m.services, s)
	if s.carrier == nil {
		s.carrier = &carrier{multiplex: m, trigger: s.pid(triggerOffset)}
		if l.scenario.CommonPCR {
			s.pcr = s.pid(pcrOffset)
		}
		l.carriers[rf], m.carriers = s.carrier, append(m.carriers, s.carrier)
	}
	s.pmt = ts.PMT{Program: s.program, PCR: s.pcr}
	for kind, offset := range [...]ts.PID{codec.Video: videoOffset, codec.Audio: audioOffset} {
		t := &track{kind: codec.Kind(kind), pid: s.pid(offset)}
		if !has[kind] {
			t = l.primary.tracks[kind]
		}
		if s.pmt.PCR == 0 {
			s.pmt.PCR = t.pid
		}
		if has[kind] {
			t.pcr, m.tracks = s.pmt.PCR, append(m.tracks, t)
		}
		s.tracks[kind] = t
		s.pmt.Streams = append(s.pmt.Streams, l.grid.codecs[kind].Stream(t.pid, l.grid.plan(t.kind).Descriptors...))
	}
	s.pmt.Streams = append(s.pmt.Streams, signalling.Stream(s.trigger))
	return s
}
