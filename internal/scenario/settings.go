package scenario

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/signalling"
	"github.com/stb-sim/stb-sim/internal/targeting"
	"github.com/stb-sim/stb-sim/internal/ts"
	"github.com/stb-sim/stb-sim/internal/typed"
	"github.com/stb-sim/stb-sim/internal/yamlfile"
)

// MaxDuration keeps a run well inside half a turn of the 33-bit clock.
const MaxDuration = 6 * 3600 * clock.Second

// Settings are the values that both a file and --set can give.
type Settings struct {
	Duration    clock.Ticks
	Video       codec.VideoParams
	Audio       codec.AudioParams
	Filler, Gap clock.Ticks // in transmission time
	AudioFiller *File       // for a codec that is carried and not encoded
	Normalise   bool        // bring each ad to its programme's loudness
	Trigger     signalling.TriggerMode
	CodecChange bool // by ITU-T J.286
	Modulation  ts.Bitrate
	CommonPCR   bool
	ClockStart  clock.PTS
	ClockLocked bool
	Faults      Faults
	// CriteriaNotice is how long before a switch point its criteria begin, or clock.Never.
	CriteriaNotice clock.Ticks
	Targeting      targeting.Plan

	file    string
	origins map[string]yamlfile.Pos
}

// DefaultSettings returns what holds where the named file says nothing.
func DefaultSettings(file string) Settings {
	format, _ := codec.FormatNamed("480i29.97")
	return Settings{
		Video:          codec.VideoParams{Codec: "mpeg2", Format: format, Aspect: codec.Ratio{Num: 16, Den: 9}},
		Audio:          codec.AudioParams{Codec: "ac3"},
		Filler:         533 * clock.Millisecond,
		Gap:            10 * clock.Millisecond,
		Modulation:     ts.QAM256,
		ClockStart:     900_000,
		CriteriaNotice: 2 * clock.Second,
		Targeting:      targeting.New(),
		file:           file,
		origins:        map[string]yamlfile.Pos{},
	}
}

// SettingNames lists the settings of a scenario.
func SettingNames() []string { return slices.Sorted(maps.Keys(new(Settings).readers())) }

// CheckSetting returns an error if one of the SettingNames could never have this value.
func CheckSetting(name string, value yamlfile.Node) error {
	return new(DefaultSettings("")).readers()[name](value)
}

func (s *Settings) readers() yamlfile.Fields {
	readers := yamlfile.Fields{
		"duration":        yamlfile.Into(&s.Duration, duration(clock.Second, MaxDuration)),
		"video.codec":     yamlfile.Into(&s.Video.Codec, codecOf(codec.Video)),
		"video.format":    yamlfile.Into(&s.Video.Format, parseFormat),
		"video.width":     yamlfile.Into(&s.Video.Width, parseWidth),
		"video.aspect":    yamlfile.Into(&s.Video.Aspect, named(map[string]codec.Ratio{"16:9": {Num: 16, Den: 9}, "4:3": {Num: 4, Den: 3}})),
		"video.bitrate":   yamlfile.Into(&s.Video.Bitrate, bitrate),
		"audio.codec":     yamlfile.Into(&s.Audio.Codec, codecOf(codec.Audio)),
		"audio.bitrate":   yamlfile.Into(&s.Audio.Bitrate, bitrate),
		"filler":          yamlfile.Into(&s.Filler, duration(50*clock.Millisecond, 5*clock.Second)),
		"gap":             yamlfile.Into(&s.Gap, duration(clock.Millisecond, 400*clock.Millisecond)),
		"trigger":         yamlfile.Into(&s.Trigger, ParseTrigger),
		"codec_change":    yamlfile.Into(&s.CodecChange, named(map[string]bool{"none": false, "J.286": true})),
		"audio.channels":  yamlfile.Into(&s.Audio.Surround, parseSurround),
		"audio.filler":    IntoFile(&s.AudioFiller),
		"audio.normalise": yamlfile.Into(&s.Normalise, typed.Bool),
		"modulation":      yamlfile.Into(&s.Modulation, parseModulation),
		"pcr":             yamlfile.Into(&s.CommonPCR, named(map[string]bool{"service": false, "common": true})),
		"clock.start":     yamlfile.Into(&s.ClockStart, typed.IntIn(0, clock.MaxPTS)),
		"clock.locked":    yamlfile.Into(&s.ClockLocked, typed.Bool),
		"fault":           s.Faults.read,
		"criteria.notice": yamlfile.Into(&s.CriteriaNotice, parseNotice),
	}
	maps.Copy(readers, s.Targeting.Readers())
	for name, read := range readers {
		readers[name] = func(n yamlfile.Node) error {
			if earlier, again := s.origins[name]; again && n.Line > 0 {
				return n.Errorf("%s is already set on line %d; remove one", name, earlier.Line)
			}
			s.origins[name] = n.Pos
			return read(n)
		}
	}
	return readers
}

// Given reports whether a setting was given, in the file or by --set.
func (s *Settings) Given(name string) bool {
	_, given := s.origins[name]
	return given
}

// Origin returns where a setting was given, or else the scenario's file.
func (s *Settings) Origin(name string) yamlfile.Pos {
	return cmp.Or(s.origins[name], yamlfile.Pos{File: s.file})
}

// Blame gives a coder's complaint the place of the setting that caused it.
func (s *Settings) Blame(err error) error {
	var p *codec.ParamError
	if errors.As(err, &p) {
		return s.Origin(p.Setting).Errorf("%w", err)
	}
	return err
}

// reconcile settles the settings that depend on one another.
func (s *Settings) reconcile() error {
	v := &s.Video
	v.Width = cmp.Or(v.Width, v.Format.Widths()[0])
	if v.Format.HD() && v.Aspect.Num != 16 {
		return s.Origin("video.aspect").Errorf("%s is always 16:9", v.Format.Name)
	}
	return checkWidth(*v, s.Origin("video.width"))
}

// ParseTrigger reads the name of a trigger mode.
func ParseTrigger(text string) (signalling.TriggerMode, error) {
	name, err := typed.OneOf(text, signalling.TriggerModes...)
	return signalling.TriggerMode(slices.Index(signalling.TriggerModes, name)), err
}

// parseNotice allows a negative one, for criteria that come late.
func parseNotice(text string) (clock.Ticks, error) {
	if strings.EqualFold(strings.TrimSpace(text), "never") {
		return clock.Never, nil
	}
	return typed.Duration(text, -10*clock.Second, 10*clock.Second)
}

func parseSurround(text string) (bool, error) {
	name := cmp.Or(map[string]string{"2": "stereo", "2.0": "stereo", "6": "5.1"}[text], text)
	return named(map[string]bool{"stereo": false, "5.1": true})(name)
}

func duration(least, most clock.Ticks) func(string) (clock.Ticks, error) {
	return func(text string) (clock.Ticks, error) { return typed.Duration(text, least, most) }
}

func named[T any](values map[string]T) func(string) (T, error) {
	return func(text string) (T, error) {
		name, err := typed.OneOf(text, slices.Sorted(maps.Keys(values))...)
		return values[name], err
	}
}

func bitrate(text string) (ts.Bitrate, error) { return typed.Bitrate(text, 32*ts.Kbps, 80*ts.Mbps) }

func codecOf(kind codec.Kind) func(string) (codec.ID, error) {
	return func(text string) (codec.ID, error) {
		ids := codec.Transmittable(kind)
		id, err := typed.OneOf(text, ids...)
		if c := codec.Lookup(codec.ID(text)); err != nil && c != nil && c.Kind == kind {
			err = fmt.Errorf("the head-end cannot encode %s; choose from %s", c.Name, strings.Join(ids, ", "))
		}
		return codec.ID(id), err
	}
}

func parseFormat(text string) (codec.Format, error) {
	formats := map[string]codec.Format{}
	for _, f := range codec.Formats() {
		formats[f.Name] = f
	}
	return named(formats)(text)
}

// modulations gives the payload rate of each modulation.
var modulations = map[string]ts.Bitrate{"256-QAM": ts.QAM256, "64-QAM": ts.QAM64}

func parseModulation(text string) (ts.Bitrate, error) {
	// "256-QAM", "256QAM" and "qam256" are all in use.
	if rate, ok := modulations[strings.Trim(strings.ToLower(text), "qam- ")+"-QAM"]; ok {
		return rate, nil
	}
	if strings.HasSuffix(strings.ToLower(text), "b/s") { // a multiplex for IP has no modulation
		return typed.Bitrate(text, ts.Mbps, 200*ts.Mbps)
	}
	return named(modulations)(text)
}
