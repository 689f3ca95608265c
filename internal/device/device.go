// Package device describes how fast a set-top is and what it can do.
package device

import (
	"slices"
	"strings"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/avail"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/dice"
	"github.com/stb-sim/stb-sim/internal/signalling"
	"github.com/stb-sim/stb-sim/internal/targeting"
	"github.com/stb-sim/stb-sim/internal/ts"
	"github.com/stb-sim/stb-sim/internal/typed"
	"github.com/stb-sim/stb-sim/internal/yamlfile"
)

// A Profile is a model of one set-top.
type Profile struct {
	Description string
	// Trigger to Fetch are the stages of a switch.
	Trigger, Decision, Tune, Key, Restart, RegisterLoad, DiskSeek, Fetch dice.Spread

	LockTimeout clock.Ticks // after which a tuner that has failed tries again
	Tuners      int
	ReadsTables bool // after a retune, in place of the signalled PIDs
	Flushes     bool // its decoders' buffers, at a retune
	OnDamage    Concealment
	Levels      []signalling.Level
	// Codecs are the video codecs in which it can show an ad, and Stored the
	// ads that have reached its disk. Each is nil for all.
	Codecs []codec.ID
	Stored []string
	// Decoder says how it meets a change of video codec, and Reload is how long reloading takes.
	Decoder Decoder
	Reload  clock.Ticks
	// AudioBuffer is in bytes, and 0 if there is no limit.
	AudioBuffer int

	DiskFiller clock.Ticks // shown before each stored ad
	// Ads is where its stored ads are. A modelled server sends them at FetchRate, and FetchFiller
	// takes the place of DiskFiller for those that are fetched on demand.
	Ads         Storage
	FetchRate   ts.Bitrate
	FetchFiller clock.Ticks

	Cues      avail.Rules
	Heartbeat clock.Ticks // the silence of the cue PIDs that raises an alarm
}

// A Decoder is how a video decoder meets a change of codec (ITU-T J.286).
type Decoder string

// The decoders.
const (
	DualMode  Decoder = "dual"
	Reloading Decoder = "reload"
	Fixed     Decoder = "fixed" // it cannot, so the box passes over such an ad
)

// A Storage is where a box's stored ads are.
type Storage string

// The storages: of a DVR (SCTE 138, 8.12.1), and of a connected TV (8.12.3).
const (
	OnDisk   Storage = "disk"
	Prefetch Storage = "prefetch"
	OnDemand Storage = "on-demand"
)

// A Concealment is what a box shows for damage, numbered as player.Concealment is.
type Concealment int

var concealments = []string{"conceal", "freeze", "black"}

const (
	// version is the newest format of profile files.
	version = 1

	maxDelay = 60 * clock.Second
)

// ReloadTime returns how long a change of video codec takes.
func (p *Profile) ReloadTime() clock.Ticks {
	if p.Decoder == Reloading {
		return p.Reload
	}
	return 0
}

// Read makes a Profile of a parsed file. Its keys are the settings without
// "device.", and what it leaves out has the default.
func Read(root yamlfile.Node) (Profile, error) {
	p := Default()
	fields := yamlfile.Fields{
		"version":     yamlfile.Skip,
		"description": yamlfile.Into(&p.Description, func(text string) (string, error) { return text, nil }),
	}
	for name, read := range p.Settings() {
		fields[strings.TrimPrefix(name, "device.")] = read
	}
	if err := root.CheckVersion(version); err != nil {
		return p, err
	}
	err := root.Read(fields)
	return p, err
}

// Default returns the profile that settings start from.
func Default() Profile {
	return Profile{
		Tune:         dice.Always(250 * clock.Millisecond),
		LockTimeout:  clock.Second,
		Tuners:       1,
		RegisterLoad: dice.Always(2 * clock.Millisecond),
		Reload:       400 * clock.Millisecond,
		DiskSeek:     dice.Always(20 * clock.Millisecond),
		Ads:          OnDisk,
		Fetch:        dice.Always(150 * clock.Millisecond),
		FetchRate:    50 * ts.Mbps,
		FetchFiller:  533 * clock.Millisecond,
		Cues:         avail.DefaultRules(),
		Decoder:      DualMode,
		Heartbeat:    600 * clock.Second, // ITU-T J.181, 7.3.1
		Levels:       []signalling.Level{signalling.Level0, signalling.Level1},
	}
}

// Settings returns the readers that change p, by setting name.
func (p *Profile) Settings() yamlfile.Fields {
	delay := func(text string) (clock.Ticks, error) { return typed.Duration(text, 0, maxDelay) }
	readers := yamlfile.Fields{
		"device.lock_timeout": yamlfile.Into(&p.LockTimeout, delay),
		"device.tuners":       yamlfile.Into(&p.Tuners, typed.IntIn(1, 2)),
		"device.psi":          either(&p.ReadsTables, "signalled", "parse"),
		"device.retune":       either(&p.Flushes, "play-out", "flush"),
		"device.on_damage": yamlfile.Into(&p.OnDamage, func(text string) (Concealment, error) {
			name, err := typed.OneOf(text, concealments...)
			return Concealment(max(slices.Index(concealments, name), 0)), err
		}),
		"device.levels": p.readLevels,
		"device.codecs": someOf(&p.Codecs, func(text string) (codec.ID, error) {
			id, err := typed.OneOf(text, codec.Transmittable(codec.Video)...)
			return codec.ID(id), err
		}),
		"device.stored":       someOf(&p.Stored, targeting.ParseAdName),
		"device.reload":       yamlfile.Into(&p.Reload, delay),
		"device.audio_buffer": yamlfile.Into(&p.AudioBuffer, parseBufferSize),
		"device.disk_filler":  yamlfile.Into(&p.DiskFiller, delay),
		"device.ads": yamlfile.Into(&p.Ads, func(text string) (Storage, error) {
			name, err := typed.OneOf(strings.NewReplacer("_", "-", " ", "-").Replace(text), string(OnDisk), string(Prefetch), string(OnDemand))
			return Storage(name), err
		}),
		"device.fetch_rate":   yamlfile.Into(&p.FetchRate, func(text string) (ts.Bitrate, error) { return typed.Bitrate(text, 10*ts.Kbps, 10_000*ts.Mbps) }),
		"device.fetch_filler": yamlfile.Into(&p.FetchFiller, delay),
		"device.break_types":  p.readBreakTypes,
		"device.tier":         yamlfile.Into(&p.Cues.Tier, parseTier),
		"device.heartbeat":    yamlfile.Into(&p.Heartbeat, func(text string) (clock.Ticks, error) { return typed.Duration(text, 0, 24*3600*clock.Second) }),
		"device.decoder": yamlfile.Into(&p.Decoder, func(text string) (Decoder, error) {
			name, err := typed.OneOf(text, string(DualMode), string(Reloading), string(Fixed))
			return Decoder(name), err
		}),
	}
	for name, stage := range p.stages() {
		readers["device."+name] = dice.Into(stage, name, 0, maxDelay)
	}
	return readers
}

func (p *Profile) stages() map[string]*dice.Spread {
	return map[string]*dice.Spread{
		"trigger": &p.Trigger, "decision": &p.Decision, "tune": &p.Tune, "key": &p.Key,
		"decoder_restart": &p.Restart, "register_load": &p.RegisterLoad, "disk_seek": &p.DiskSeek, "fetch": &p.Fetch,
	}
}

// Files returns the paths of the profile's measurements.
func (p *Profile) Files() (paths []string) {
	for _, stage := range p.stages() {
		paths = append(paths, stage.File)
	}
	return paths
}

// Latency returns the sum of the medians of the stages on the way to an ad in the same multiplex.
func (p *Profile) Latency(level signalling.Level) clock.Ticks {
	sum := p.Trigger.Median() + p.Decision.Median() + p.RegisterLoad.Median()
	if level == signalling.Level0 {
		sum += p.Key.Median() + p.Restart.Median()
	}
	return sum
}
