package headend

import (
	"cmp"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/cue"
	"github.com/stb-sim/stb-sim/internal/headend/mux"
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
	cueOffset     = 0xB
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
	length   clock.Ticks
	clock    clock.Base // as each channel begins
	services []*service
	tracks   []*track
	carriers []*carrier
}

// A carrier is what the services of one channel share in one multiplex.
type carrier struct {
	multiplex      *multiplex
	trigger        ts.PID
	pcr            ts.PID // 0 if each service has its own
	cue            ts.PID // 0 if the channel has no breaks
	timebase       mux.Timebase
	messages, cues []message
	ahead          clock.Ticks // of the Primary Channel, by a fault
}

// A service is one program. An audio-only or video-only alternative lists the
// Primary Channel's other stream (SCTE 138, 9.2).
type service struct {
	*carrier
	program ts.Program
	pmt     ts.PMT
	tracks  [2]*track // by codec.Kind
	// revisions replace the PMT, by a fault.
	revisions []message
}

func (s *service) pid(offset ts.PID) ts.PID { return 0x20 + 0x10*ts.PID(s.program) + offset }

// A track is one elementary stream.
type track struct {
	*carrier
	codec       *codec.Codec
	plan        codec.Plan
	marksFiller bool // as in its VideoPlan
	addressable bool // it is an Insertion Channel's
	pid, pcr    ts.PID
	runs        []run // in order of time; between them the PID is idle
}

// A lineup is the services of one channel.
type lineup struct {
	*Headend
	channel   scenario.Channel
	programme *role
	primary   *service
	carriers  map[ts.RF]*carrier
	insertion map[berth]*service
}

// A berth is where an ad rides. Each is an Insertion Channel, which carries one
// ad of every set that has an ad for it.
type berth struct {
	rf    ts.RF
	has   [2]bool
	video codec.ID
	index int
}

func (h *Headend) layOut() error {
	var s scheduler
	var lineups []*lineup
	for _, c := range h.scenario.Channels { // first, so that Primary Channels get the low numbers
		l := &lineup{Headend: h, channel: c, carriers: map[ts.RF]*carrier{}, insertion: map[berth]*service{}}
		l.primary = l.addService(c.RF, [2]bool{true, true}, h.scenario.Video)
		l.programme = h.cast.programme(c, h.grid.pictures)
		lineups = append(lineups, l)
		h.Manifest.Channels = append(h.Manifest.Channels, plant.Channel{Number: c.Number, Name: c.Name, RF: c.RF, Program: l.primary.program})
	}
	for _, l := range lineups {
		if err := s.schedule(l); err != nil {
			return err
		}
	}
	slices.SortFunc(h.multiplexes, func(a, b *multiplex) int { return int(a.rf) - int(b.rf) })
	return h.cast.openAll()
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
	m := &multiplex{rf: rf, rate: h.scenario.Rate(rf), length: h.grid.end(), clock: clock.BaseAt(start, 0)}
	h.multiplexes = append(h.multiplexes, m)
	return m
}

// servicesFor returns the service that carries each of a set's ads.
func (l *lineup) servicesFor(ads []scenario.Ad) ([]*service, error) {
	services, taken := make([]*service, len(ads)), map[berth]bool{}
	for i, ad := range ads {
		b := berth{rf: ad.RF, has: ad.Has, video: ad.Video.Codec}
		for taken[b] {
			b.index++
		}
		if l.insertion[b] == nil {
			if len(l.multiplex(ad.RF).services) >= maxServices {
				return nil, ad.Errorf("RF %d already has %d services, which is the limit; move this ad to another", ad.RF, maxServices)
			}
			l.insertion[b] = l.addService(ad.RF, ad.Has, ad.Video)
		}
		services[i], taken[b] = l.insertion[b], true
	}
	return services, nil
}

// mixes reports whether some ad of a set has another codec than the channel.
func (l *lineup) mixes(set scenario.Set) bool {
	return slices.ContainsFunc(set.Ads, func(ad scenario.Ad) bool { return ad.Video.Codec != l.scenario.Video.Codec })
}

func (l *lineup) addService(rf ts.RF, has [2]bool, video codec.VideoParams) *service {
	m := l.multiplex(rf)
	s := &service{carrier: l.carriers[rf], program: ts.Program(len(m.services) + 1)}
	m.services = append(m.services, s)
	if s.carrier == nil {
		l.addCarrier(m, s)
	}
	s.pmt = ts.PMT{Program: s.program, PCR: s.pcr}
	plan := l.grid.videos[video]
	s.tracks = [2]*track{
		{carrier: s.carrier, pid: s.pid(videoOffset), codec: codec.Lookup(video.Codec), plan: plan.Plan, marksFiller: plan.MarksFiller},
		{carrier: s.carrier, pid: s.pid(audioOffset), codec: codec.Lookup(l.scenario.Audio.Codec), plan: l.grid.audio.Plan},
	}
	for kind, own := range has {
		if !own {
			s.tracks[kind] = l.primary.tracks[kind]
		}
		t := s.tracks[kind]
		s.pmt.PCR = cmp.Or(s.pmt.PCR, t.pid) // with no common PCR, the video's
		if own {
			t.pcr = s.pmt.PCR
			t.addressable = l.primary != nil // the Primary Channel is added first
			m.tracks = append(m.tracks, t)
		}
		s.pmt.Streams = append(s.pmt.Streams, t.codec.Stream(t.pid, t.plan.Descriptors...))
	}
	s.pmt.Streams = append(s.pmt.Streams, signalling.Stream(s.trigger))
	if s.cue != 0 {
		s.pmt.Descriptors, s.pmt.Streams = ts.Descriptors{cue.Registration()}, append(s.pmt.Streams, cue.Stream(s.cue))
	}
	return s
}

// addCarrier gives the channel's first service in a multiplex the shared PIDs.
func (l *lineup) addCarrier(m *multiplex, s *service) {
	s.carrier = &carrier{multiplex: m, trigger: s.pid(triggerOffset), timebase: mux.Timebase{{Base: m.clock}}}
	if l.scenario.CommonPCR {
		s.pcr = s.pid(pcrOffset)
	}
	if len(l.channel.Breaks) > 0 {
		s.cue = s.pid(cueOffset)
	}
	if m.rf != l.channel.RF {
		s.ahead = l.scenario.Faults.Amount(scenario.MisalignedFiller)
	}
	// The clock jumps between the last old picture and the first new one, in
	// all the channel's services at once.
	for _, b := range l.channel.Breaks {
		if before := s.timebase[len(s.timebase)-1].Base; b.ClockJump != 0 {
			at := l.grid.junctionAt(b.At.Count(l.grid.video.Period), b.Level).videoOut
			s.timebase = append(s.timebase, mux.Epoch{From: at, Base: clock.BaseAt(before.STC(0).Add(b.ClockJump).PTS().STC(), 0)})
		}
	}
	l.carriers[m.rf], m.carriers = s.carrier, append(m.carriers, s.carrier)
}

// jumpNear returns the jump of the clock that is within reach of an instant, if any.
func (c *carrier) jumpNear(at, reach clock.Ticks) (clock.Ticks, bool) {
	i := slices.IndexFunc(c.timebase[1:], func(e mux.Epoch) bool { return (e.From - at).Abs() <= reach })
	return c.timebase[i+1].From, i >= 0
}
