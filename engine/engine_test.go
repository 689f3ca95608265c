package engine_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/engine"
	"github.com/stb-sim/stb-sim/event"
	"github.com/stb-sim/stb-sim/internal/signalling"
	"github.com/stb-sim/stb-sim/tuner"
)

const ms = clock.Millisecond

// A bench is an Engine whose neighbours write down its commands.
type bench struct {
	clock.Virtual
	*engine.Engine
	commands []string
	log      *event.Log
}

func (b *bench) note(what string) {
	b.commands = append(b.commands, fmt.Sprintf("%d %s", b.Now()/ms, what))
}

type fakeTuner struct{ *bench }

func (fakeTuner) Has(rf tuner.RF) bool  { return rf < 40 }
func (fakeTuner) Preset(tuner.RF)       {}
func (fakeTuner) Prepare(tuner.RF)      {}
func (fakeTuner) JoinTime() clock.Ticks { return 0 }
func (f fakeTuner) Tune(rf tuner.RF, locked func()) {
	f.note(fmt.Sprint("tune ", rf))
	f.After(250*ms, locked)
}

type fakeDemux struct{ *bench }

func (f fakeDemux) Clear()                                        { f.note("clear") }
func (fakeDemux) Preset(demux.Register, demux.Stream)             {}
func (fakeDemux) WatchCues(demux.Cues)                            {}
func (fakeDemux) FollowClock(demux.PID)                           {}
func (fakeDemux) Clock() (clock.Base, bool)                       { return clock.Base{}, true }
func (fakeDemux) WatchProgram(demux.Program, func(demux.Service)) {}
func (f fakeDemux) Load(r demux.Register, s demux.Stream, done func()) {
	f.note(fmt.Sprintf("%v %x", r, uint16(s.PID)))
	done()
}

var channel = engine.Channel{Number: 7, RF: 30, Program: 1, Known: &demux.Service{
	Program: 1, PCR: 0x31, Streams: [3]demux.Stream{{PID: 0x31, Codec: "mpeg2"}, {PID: 0x34, Codec: "ac3"}, {PID: 0x3A}},
}}

// stubborn chooses the same ad whether or not the box can reach it.
type stubborn struct{}

func (stubborn) Choose(decision.Avail, decision.Turn, []decision.Candidate) decision.Choice {
	return decision.Choice{Ad: "ad"}
}

func newBench(mode engine.TriggerMode) *bench {
	b := new(bench)
	log := event.NewLog(&b.Virtual)
	b.log = log
	log.Attach(func(_ clock.Ticks, e event.Event) {
		if _, ok := e.(engine.Missed); ok {
			b.note("missed")
		}
	})
	b.Engine = engine.New(engine.Config{
		Clock: &b.Virtual, Log: log, Tuner: fakeTuner{b}, Demux: fakeDemux{b},
		Decider: stubborn{}, Levels: []engine.Level{engine.Level0, engine.Level1}, Trigger: mode,
	})
	b.PowerOn(channel)
	return b
}

// The break has one five-second set, whose first picture is at 3.3 s.
func header(level engine.Level, set uint8) signalling.Header {
	return signalling.Header{Slot: signalling.Slot{Set: set}, Level: level, Sets: 1, Window: 10 * ms}
}

func cuts(set uint8) (c signalling.Cuts) {
	for r := range c {
		c[r].Out = (3300 + 5000*clock.PTS(set)) * 90
		c[r].In = c[r].Out
	}
	return c
}

func criteria(level engine.Level, rf tuner.RF) signalling.Criteria {
	leads := [2]clock.Ticks{300 * ms, 300*ms - 250*ms*clock.Ticks(level)}
	return signalling.Criteria{Header: header(level, 0), Leads: [2][2]clock.Ticks{leads, leads}, Opens: cuts(0), Closes: cuts(1), Members: []signalling.Member{{
		Name: "ad", RF: rf, Program: 2, PCR: 0x41, Trigger: 0x3A,
		Video: signalling.Component{Type: 0x02, PID: 0x41}, Audio: signalling.Component{Type: 0x81, PID: 0x44},
	}}}
}

func trigger(level engine.Level, set uint8) signalling.Trigger {
	video := clock.STC((3000 + 5000*clock.Ticks(set)) * ms)
	return signalling.Trigger{Header: header(level, set), Cuts: cuts(set), Switch: [2]clock.STC{video, video.Add(250 * ms * clock.Ticks(level))}}
}

func TestCountdownGoesByTheMarksAlone(t *testing.T) {
	b := newBench(engine.ByCountdown)
	b.ReadSection(criteria(1, 0).Section())
	b.ReadSection(trigger(1, 0).Section())
	mark := func(at clock.Ticks, r demux.Register, countdown int8, next clock.PTS) {
		b.At(at*ms, func() { b.ReadSplice(r, demux.Splice{Countdown: countdown, Seamless: true, NextDTS: next * 90}) })
	}
	mark(2500, demux.Video, 0, 2767) // a splicing point that opens no set
	mark(3009, demux.Video, 1, 3267)
	mark(3010, demux.Video, 0, 3267)
	mark(3260, demux.Audio, 0, 3300)
	mark(8020, demux.Video, 0, 8267) // and the audio's is lost
	b.Advance(20 * clock.Second)
	if want := []string{"3010 video 41", "3260 audio 44", "8020 video 31", "8300 audio 34"}; !slices.Equal(b.commands, want) {
		t.Errorf("got %q\nwant %q", b.commands, want)
	}
}

func TestCommands(t *testing.T) {
	type heard = map[clock.Ticks]signalling.Message
	for name, c := range map[string]struct {
		heard heard
		want  []string
	}{
		"Level 1 loads two registers, each at its own point": {
			heard{1000: criteria(1, 0), 2000: trigger(1, 0), 2500: trigger(1, 0), 7000: trigger(1, 1)},
			[]string{"3000 video 41", "3250 audio 44", "8000 video 31", "8250 audio 34"},
		},
		"Level 0 retunes, then loads all three": {
			heard{1000: criteria(0, 31), 2000: trigger(0, 0), 7000: trigger(0, 1)},
			[]string{
				"3000 clear", "3000 tune 31", "3250 video 41", "3250 audio 44", "3250 trigger 3a",
				"8000 clear", "8000 tune 30", "8250 video 31", "8250 audio 34", "8250 trigger 3a",
			},
		},
		"criteria may follow the trigger, and no trigger home is needed": {
			heard{2000: trigger(1, 0), 2900: criteria(1, 0)},
			[]string{"3000 video 41", "3250 audio 44", "8045 video 31", "8250 audio 34"},
		},
		"no criteria":                        {heard{2000: trigger(1, 0), 7000: trigger(1, 1)}, nil},
		"no trigger":                         {heard{1000: criteria(1, 0)}, []string{"3300 missed"}},
		"a late trigger":                     {heard{1000: criteria(1, 0), 3100: trigger(1, 0)}, []string{"3100 missed"}},
		"Level 1 stays in its multiplex":     {heard{1000: criteria(1, 31), 2000: trigger(1, 0)}, nil},
		"an RF channel that is not on cable": {heard{1000: criteria(0, 99), 2000: trigger(0, 0)}, nil},
	} {
		b := newBench(engine.BySTC)
		for at, m := range c.heard {
			b.At(at*ms, func() { b.ReadSection(m.Section()) })
		}
		for b.Now() < 20*clock.Second {
			if b.Advance(b.Now() + 100*ms); b.Channel() != channel {
				t.Fatalf("%s: the front panel shows %+v at %v", name, b.Channel(), b.Now())
			}
		}
		if !slices.Equal(b.commands, c.want) {
			t.Errorf("%s:\n got %q\nwant %q", name, b.commands, c.want)
		}
	}
}
