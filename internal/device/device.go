// Package device describes how fast a set-top is and what it can do.
package device

import (
	"fmt"
	"strings"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/avail"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/cue"
	"github.com/stb-sim/stb-sim/internal/signalling"
	"github.com/stb-sim/stb-sim/internal/targeting"
	"github.com/stb-sim/stb-sim/internal/typed"
	"github.com/stb-sim/stb-sim/internal/yamlfile"
)

// A Profile is a model of one set-top.
type Profile struct {
	Description  string
	Tune         clock.Ticks // from a retune until packets flow
	RegisterLoad clock.Ticks
	Levels       []signalling.Level
	// Codecs are the video codecs in which it can show an ad, and Stored the
	// ads that have reached its disk. Each is nil for all.
	Codecs []codec.ID
	Stored []string
	// Reloads is set if the video decoder is not dual-mode (ITU-T J.286), and
	// takes Reload to change codec.
	Reloads bool
	Reload  clock.Ticks
	// AudioBuffer is in bytes, and 0 if there is no limit.
	AudioBuffer int

	DiskSeek   clock.Ticks
	DiskFiller clock.Ticks // shown before each stored ad
	Cues       avail.Rules
	Heartbeat  clock.Ticks // the silence of the cue PIDs that raises an alarm
}

// Version is the newest format of profile files.
const Version = 1

// ReloadTime returns how long a change of video codec takes.
func (p *Profile) ReloadTime() clock.Ticks {
	if p.Reloads {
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
	if err := root.CheckVersion(Version); err != nil {
		return p, err
	}
	err := root.Read(fields)
	return p, err
}

// Default returns the profile that settings start from.
func Default() Profile {
	return Profile{
		Tune:         250 * clock.Millisecond,
		RegisterLoad: 2 * clock.Millisecond,
		Reload:       400 * clock.Millisecond,
		DiskSeek:     20 * clock.Millisecond,
		Cues:         avail.DefaultRules(),
		Heartbeat:    600 * clock.Second, // ITU-T J.181, 7.3.1
		Levels:       []signalling.Level{signalling.Level0, signalling.Level1},
	}
}

// Settings returns the readers that change p, by setting name.
func (p *Profile) Settings() yamlfile.Fields {
	delay := func(text string) (clock.Ticks, error) { return typed.Duration(text, 0, 60*clock.Second) }
	return yamlfile.Fields{
		"device.tune":          yamlfile.Into(&p.Tune, delay),
		"device.register_load": yamlfile.Into(&p.RegisterLoad, delay),
		"device.levels":        p.readLevels,
		"device.codecs": someOf(&p.Codecs, func(text string) (codec.ID, error) {
			id, err := typed.OneOf(text, codec.Transmittable(codec.Video)...)
			return codec.ID(id), err
		}),
		"device.stored":       someOf(&p.Stored, targeting.ParseAdName),
		"device.reload":       yamlfile.Into(&p.Reload, delay),
		"device.audio_buffer": yamlfile.Into(&p.AudioBuffer, parseBufferSize),
		"device.disk_seek":    yamlfile.Into(&p.DiskSeek, delay),
		"device.disk_filler":  yamlfile.Into(&p.DiskFiller, delay),
		"device.break_types":  p.readBreakTypes,
		"device.tier":         yamlfile.Into(&p.Cues.Tier, parseTier),
		"device.heartbeat":    yamlfile.Into(&p.Heartbeat, func(text string) (clock.Ticks, error) { return typed.Duration(text, 0, 24*3600*clock.Second) }),
		"device.decoder": yamlfile.Into(&p.Reloads, func(text string) (bool, error) {
			kind, err := typed.OneOf(text, "dual", "reload")
			return kind == "reload", err
		}),
	}
}

// someOf reads "all" as nil, "none", "a,b" or a list.
func someOf[T any](dst *[]T, parse func(string) (T, error)) yamlfile.Reader {
	const maxItems = 256
	add := yamlfile.Into(dst, func(text string) ([]T, error) {
		items := *dst
		for item := range strings.SplitSeq(text, ",") {
			switch item = strings.TrimSpace(item); strings.ToLower(item) {
			case "all":
				return nil, nil
			case "none":
			default:
				value, err := parse(item)
				if err != nil {
					return nil, err
				}
				items = append(items, value)
			}
		}
		return items, nil
	})
	return func(n yamlfile.Node) error {
		if *dst = []T{}; n.IsList() {
			return yamlfile.Each(maxItems, add)(n)
		}
		return add(n)
	}
}

// readLevels takes "0,1" or a list.
func (p *Profile) readLevels(n yamlfile.Node) error {
	if !n.IsList() {
		return yamlfile.Into(&p.Levels, parseLevels)(n)
	}
	p.Levels = nil
	return yamlfile.Each(2, func(item yamlfile.Node) error {
		p.Levels = append(p.Levels, 0)
		return yamlfile.Into(&p.Levels[len(p.Levels)-1], typed.IntIn(signalling.Level0, signalling.Level1))(item)
	})(n)
}

// readBreakTypes takes "0x30,0x34", "none" or a list.
func (p *Profile) readBreakTypes(n yamlfile.Node) error {
	p.Cues.Opens = nil
	add := func(text string) (struct{}, error) {
		for item := range strings.SplitSeq(text, ",") {
			if strings.EqualFold(strings.TrimSpace(item), "none") {
				continue
			}
			t, err := typed.Int[cue.SegmentationType](item, 0, 0xFF)
			if _, opens := t.End(); err != nil || !opens {
				return struct{}{}, fmt.Errorf("%s is not a segmentation_type_id that starts a segment, such as 0x34", typed.Quote(item))
			}
			p.Cues.Opens = append(p.Cues.Opens, t)
		}
		return struct{}{}, nil
	}
	if n.IsList() {
		return yamlfile.Each(0x100, yamlfile.Into(new(struct{}), add))(n)
	}
	return yamlfile.Into(new(struct{}), add)(n)
}

func parseBufferSize(text string) (int, error) {
	if strings.EqualFold(strings.TrimSpace(text), "unlimited") {
		return 0, nil
	}
	return typed.Int(text, 1024, 1<<20)
}

func parseTier(text string) (uint16, error) {
	if strings.EqualFold(strings.TrimSpace(text), "all") {
		return cue.AllTiers, nil
	}
	return typed.Int[uint16](text, 0, cue.AllTiers)
}

func parseLevels(text string) (levels []signalling.Level, err error) {
	if strings.EqualFold(strings.TrimSpace(text), "none") {
		return nil, nil
	}
	for item := range strings.SplitSeq(text, ",") {
		level, err := typed.Int(item, signalling.Level0, signalling.Level1)
		if err != nil {
			return nil, fmt.Errorf(`%s is not one of "0,1", "0", "1" and "none"`, typed.Quote(text))
		}
		levels = append(levels, level)
	}
	return levels, nil
}
