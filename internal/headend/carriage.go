package headend

import (
	"fmt"
	"slices"

	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/headend/media"
	"github.com/stb-sim/stb-sim/internal/headend/piece"
	"github.com/stb-sim/stb-sim/internal/scenario"
	"github.com/stb-sim/stb-sim/internal/yamlfile"
)

// loadCoded reads every role's sound for a codec that is carried and not
// encoded. The audio grid and buffer then come from those files.
func (c *casting) loadCoded() error {
	s, carried := c.scenario, codec.Lookup(c.scenario.Audio.Codec)
	if s.Normalise {
		return s.Origin("audio.normalise").Errorf("%s is carried as it is, so it cannot be normalised", carried.Name)
	}
	c.coded = map[string]*media.Coded{}
	load := func(f *scenario.File, who string, at yamlfile.Pos) error {
		if f == nil {
			return at.Errorf(`%s cannot be encoded here, so %s needs "sound:" and a file that is already encoded`, carried.Name, who)
		}
		return c.loadOne(f, carried)
	}
	for _, channel := range s.Channels {
		if err := load(channel.Source(codec.Audio), fmt.Sprint("channel ", channel.Number), channel.Pos); err != nil {
			return err
		}
	}
	for ad := range s.Ads() {
		if !ad.Has[codec.Audio] {
			continue
		}
		if err := load(ad.Source(codec.Audio), "the ad "+ad.Name, ad.Pos); err != nil {
			return err
		}
	}
	if s.AudioFiller != nil {
		return c.loadOne(s.AudioFiller, carried)
	}
	return nil
}

func (c *casting) loadOne(f *scenario.File, carried *codec.Codec) error {
	if c.coded[f.Path] != nil {
		return nil
	}
	coded, err := media.LoadCoded(f.Path, carried, c.scenario.Duration)
	if err != nil {
		return fileError(f, err)
	}
	plan := &c.audio
	if len(c.coded) == 0 {
		plan.Period, plan.Descriptors = coded.Period, coded.Descriptors
	}
	if coded.Period != plan.Period {
		return fileError(f, fmt.Errorf("its frames last %v and the programme's %v, so their time stamps cannot meet (SCTE 138, 8.2)", coded.Period, plan.Period))
	}
	maxFrame, rate := coded.Peak()
	plan.MaxFrame, plan.Bitrate = max(plan.MaxFrame, maxFrame), max(plan.Bitrate, rate)
	plan.Buffer, c.coded[f.Path] = carried.Carriage(plan.MaxFrame), coded
	return nil
}

func (c *casting) codedFiller() *media.Coded {
	if c.scenario.AudioFiller == nil {
		return nil
	}
	return c.coded[c.scenario.AudioFiller.Path]
}

// checkFiller refuses a Level 0 break for which there is no audio Filler.
func (c *casting) checkFiller(at yamlfile.Pos) error {
	if c.coded != nil && c.codedFiller() == nil {
		return at.Errorf("Level 0 needs silent %s, which cannot be encoded here; name a file of it in audio.filler",
			codec.Lookup(c.scenario.Audio.Codec).Name)
	}
	return nil
}

// carry copies a piece's frames. It begins at the random access point nearest
// to its place. When the file ends, an ad goes on with Filler if there is
// any; all else starts again.
func (c *casting) carry(r recipe, w *piece.Writer) error {
	filler := c.codedFiller()
	from, padded := filler, false
	if r.Footage != nil {
		from, padded = r.Footage.coded, filler != nil && !r.Footage.loops()
	}
	for i, n := 0, from.Entry(r.From); i < r.Count; i, n = i+1, n+1 {
		if padded && n == len(from.Frames) {
			from, n, padded = filler, 0, false
		}
		frame := from.Frames[n%len(from.Frames)]
		if err := w.Add(frame.Data, i, frame.RandomAccess); err != nil {
			return err
		}
	}
	return nil
}

// codedChanges says how a role's carried sound is fitted to its slot.
func (c *casting) codedChanges(r *role) []string {
	changes := append([]string{"carried frame by frame, not decoded"}, r.coded.Changes...)
	switch own, slot := r.coded.Length(), r.length(); {
	case own > slot+c.audio.Period:
		changes = append(changes, fmt.Sprintf("trimmed to %v", slot))
	case own < slot-c.audio.Period && (r.loops() || c.codedFiller() == nil):
		changes = append(changes, fmt.Sprintf("looped every %v", own))
	case own < slot-c.audio.Period:
		changes = append(changes, fmt.Sprintf("padded with Filler from %v to %v", own, slot))
	}
	if r.loops() && slices.ContainsFunc(r.coded.Frames, func(f media.CodedFrame) bool { return !f.RandomAccess }) {
		changes = append(changes, "resumes after a break at the nearest random access point, so it may be out of step with the picture")
	}
	return changes
}
