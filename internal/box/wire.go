package box

import (
	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/engine"
	"github.com/stb-sim/stb-sim/event"
	"github.com/stb-sim/stb-sim/internal/device"
	"github.com/stb-sim/stb-sim/internal/dice"
	"github.com/stb-sim/stb-sim/internal/dvr"
	"github.com/stb-sim/stb-sim/internal/fetch"
	"github.com/stb-sim/stb-sim/internal/source"
	"github.com/stb-sim/stb-sim/player"
	"github.com/stb-sim/stb-sim/tuner"
)

// aftermath is how long into the new content a box decodes, if it does only around switches.
const aftermath = 1250 * clock.Millisecond

// wire makes the blocks, and connects them.
func (b *Box) wire(src *source.Source, cfg Config) {
	profile := &cfg.Device
	delay := func(stage dice.Spread, name string) clock.Delay { return stage.Delay(cfg.Seed.For(name)) }
	if cfg.DecodeFrom > 0 {
		cfg.Decoding = player.DecodeAttended
	}
	var decider engine.Decider = b.homes
	if len(cfg.Pick) > 0 {
		decider = cfg.Pick
	}
	deck := dvr.Config{
		Clock: &b.clock, Log: b.log, Library: src.Library, Holds: profile.Stored, Seek: delay(profile.DiskSeek, "disk"), Filler: profile.DiskFiller,
		Live: func(u engine.Unit) bool { return b.engine.ReadUnit(u) && !cfg.Rehearsal }, Skip: func(by clock.Ticks) { b.engine.Skip(by) },
		Insert: func(f player.Fed) { b.player.Insert(f) },
	}
	cfg.connect(&deck)
	b.deck = dvr.New(deck)
	var disk engine.Disk
	if len(src.Library.Ads) > 0 {
		disk = b.deck
	}
	b.player = player.New(player.Config{
		Clock: &b.clock, Log: b.log, Reload: profile.ReloadTime(), AudioBuffer: profile.AudioBuffer, Select: b.deck.Select,
		Flush: profile.Flushes, OnDamage: player.Concealment(profile.OnDamage), Decoding: cfg.Decoding, Memo: cfg.Memo,
	})
	d := demux.New(demux.Config{
		Clock: &b.clock, Log: b.log, Decoders: b.player, LoadTime: delay(profile.RegisterLoad, "register"), Unlabelled: src.Unlabelled,
	})
	b.tuner = tuner.New(tuner.Config{
		Clock: &b.clock, Log: b.log, Multiplexes: cfg.Plant.Apply(src.Multiplexes, src.Channels[src.Start].RF, cfg.Seed), Links: src.Links, Sink: d,
		LockTime: delay(profile.Tune, "tune"), Fails: cfg.Plant.Fails(cfg.Seed), Timeout: profile.LockTimeout, Second: profile.Tuners > 1,
	})
	b.engine = engine.New(engine.Config{
		Clock: &b.clock, Log: b.log, Tuner: b.tuner, Demux: d, Decider: decider, Epoch: src.Targeting.AirTime,
		Levels: profile.Levels, VideoCodecs: profile.Codecs, KeepsCodec: profile.Decoder == device.Fixed,
		ReadsTables: profile.ReadsTables, Trigger: src.Trigger,
		Delays: engine.Delays{
			Trigger: delay(profile.Trigger, "trigger"), Decision: delay(profile.Decision, "decision"),
			Key: delay(profile.Key, "key"), Restart: delay(profile.Restart, "restart"),
		},
		Cues: engine.CueRules{Breaks: profile.Cues, Keys: cfg.Keys, Heartbeat: profile.Heartbeat}, Disk: disk, Bookings: src.Bookings,
	})
	d.OnTrigger(b.engine.ReadSection)
	d.OnJump(b.engine.ReadJump)
	d.OnCue(b.engine.ReadCue)
	d.OnSplice(b.engine.ReadSplice)
	if cfg.DecodeFrom > 0 {
		b.clock.At(cfg.DecodeFrom, func() { b.player.Attend(clock.Never) })
	} else if cfg.Decoding == player.DecodeAttended {
		b.log.Attach(attention(b.player))
	}
}

// connect gives a connected TV its server.
func (cfg *Config) connect(deck *dvr.Config) {
	p := &cfg.Device
	if cfg.Rehearsal || p.Ads == device.OnDisk && cfg.AdServer == nil {
		return
	}
	if deck.Server = cfg.AdServer; deck.Server == nil {
		deck.Server = fetch.Model{Library: &deck.Library, Delay: p.Fetch.Delay(cfg.Seed.For("fetch")), Rate: p.FetchRate}
	}
	if deck.Prefetch = p.Ads == device.Prefetch; !deck.Prefetch {
		deck.Filler = p.FetchFiller
	}
}

// attention returns a view that has a player decode from when the box hears of a
// switch point until the new content has settled.
func attention(p *player.Player) event.View {
	var (
		until  clock.Ticks
		moving [2]bool
	)
	return func(now clock.Ticks, e event.Event) {
		switch e := e.(type) {
		case engine.Triggered:
			until = max(until, max(now, e.Point.Streams[demux.Video].Filler.To)+aftermath)
		case engine.Realigned:
			until = max(until, e.Was+e.By+aftermath)
		case engine.Switching:
			moving = e.Moves
		case engine.Connected:
			until, moving[e.Register] = max(until, now+aftermath), false
		case engine.ChannelChanged:
			moving = [2]bool{}
		default:
			return
		}
		if p.Attend(until); moving != [2]bool{} {
			p.Attend(clock.Never)
		}
	}
}
