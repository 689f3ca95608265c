package headend

import (
	"fmt"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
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

// due returns the file, and the frame of it, that belong at frame n of a role.
// Where the role's file has no sound there is Filler or, without any, the same
// file over again. A programme that is not tied to pictures just loops.
func (c *casting) due(r *role, n int) (*media.Coded, int) {
	filler := c.codedFiller()
	if r == nil {
		return filler, n
	}
	if r.sync != nil {
		n = r.sync.Frame(n, c.audio.Period, r.loops())
	}
	count := len(r.coded.Frames)
	if (n < 0 || n >= count) && c.padsWithFiller(r) {
		return filler, 0
	}
	return r.coded, (n%count + count) % count
}

func (c *casting) padsWithFiller(r *role) bool {
	return c.codedFiller() != nil && (r.sync != nil || !r.loops())
}

// carry copies a piece's frames. Wherever they do not follow on, as at its
// start, it takes the random access point nearest to the frame that is due.
func (c *casting) carry(r recipe, w *piece.Writer) error {
	var (
		playing    *media.Coded
		n, lastDue int
	)
	for i := range r.Count {
		from, due := c.due(r.Footage, r.From+i)
		if n++; from != playing || due != lastDue && due != lastDue+1 || r.Filler && codec.Lookup(c.scenario.Audio.Codec).SyncFiller {
			n = from.Entry(due)
		}
		playing, lastDue = from, due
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
	end, slot := r.coded.Length(), r.length()
	if r.sync != nil {
		changes, end = append(changes, c.syncChanges(r)...), end+r.sync.Start
		if r.loops() {
			slot = min(slot, r.sync.Length)
		}
	}
	switch {
	case end > slot+c.audio.Period:
		changes = append(changes, fmt.Sprintf("trimmed to %v", slot))
	case end >= slot-c.audio.Period:
	case c.padsWithFiller(r):
		changes = append(changes, fmt.Sprintf("padded with Filler from %v to %v", end, slot))
	case r.sync != nil:
		changes = append(changes, fmt.Sprintf("repeated from %v to %v, for want of audio.filler", end, slot))
	default:
		changes = append(changes, fmt.Sprintf("looped every %v", end))
	}
	if r.loops() && slices.ContainsFunc(r.coded.Frames, func(f media.CodedFrame) bool { return !f.RandomAccess }) {
		changes = append(changes, "resumes after a break at the nearest random access point, so it may be out of step with the picture")
	}
	return changes
}

// syncChanges says how closely a role's carried sound keeps to its pictures.
func (c *casting) syncChanges(r *role) []string {
	period, first := c.audio.Period, r.sync.Frame(0, c.audio.Period, false)
	played := first
	if first > 0 {
		played = r.coded.Entry(first)
	}
	late := -r.sync.Start - clock.Ticks(played)*period
	changes := []string{fmt.Sprintf("aligned with its pictures by PTS, leaving an offset of %+.1f ms", late.Milliseconds())}
	switch {
	case played > 0:
		changes = append(changes, fmt.Sprintf("cut by %v at the start", clock.Ticks(played)*period))
	case played < 0 && c.padsWithFiller(r):
		changes = append(changes, fmt.Sprintf("preceded by %v of Filler", clock.Ticks(-played)*period))
	case played < 0:
		changes = append(changes, fmt.Sprintf("preceded by its own last %v, for want of audio.filler", clock.Ticks(-played)*period))
	}
	if r.loops() && r.sync.Length < r.length() {
		changes = append(changes, "looped with its pictures")
	}
	return changes
}
