package scenario

import (
	"cmp"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/signalling"
)

// MinGap is the least time that all the Gaps of a switch must share (SCTE 138, 9.3).
const MinGap = 10 * clock.Millisecond

// CheckFaults refuses a fault that would leave the plant as it is. Call it once
// the captures have given the scenario their formats and their breaks.
func (s *Scenario) CheckFaults() error {
	offer := s.survey()
	for _, f := range s.Faults {
		if err := s.checkFault(f, offer); err != nil {
			return err
		}
	}
	return nil
}

// PossibleFaults returns those that the scenario could have, each alone and by its usual amount.
func (s *Scenario) PossibleFaults() (names []string) {
	sound, offer := *s, s.survey()
	sound.Faults = nil
	for _, kind := range FaultKinds {
		if sound.checkFault(Fault{FaultKind: kind, Amount: kind.Usual}, offer) == nil {
			names = append(names, string(kind.Name))
		}
	}
	return names
}

// An offering is what a scenario's breaks have for a fault to spoil.
type offering struct {
	breaks [2]bool    // by level
	ads    [2][2]bool // addressable streams, by level and codec.Kind
	away   bool       // some ad rides in another multiplex than its channel
	// endsSequences is set if some video in a break has sequence end codes.
	endsSequences bool
}

func (s *Scenario) survey() (o offering) {
	for _, c := range s.Channels {
		for _, b := range c.Breaks {
			o.breaks[b.Level] = true
			for _, set := range b.Sets {
				for _, ad := range set.Ads {
					o.away = o.away || ad.RF != c.RF
					for kind, has := range ad.Has {
						o.ads[b.Level][kind] = o.ads[b.Level][kind] || has
					}
				}
			}
		}
	}
	for ad := range s.Ads() {
		o.endsSequences = o.endsSequences || ad.Has[codec.Video] && codec.Lookup(ad.Video.Codec).SequenceEndSize() > 0
	}
	return o
}

func (s *Scenario) checkFault(f Fault, o offering) error {
	need := func(met bool, format string, args ...any) error {
		if met {
			return nil
		}
		return f.Errorf("needs "+format, args...)
	}
	level0, level1 := o.ads[signalling.Level0], o.ads[signalling.Level1]
	var (
		aBreak    = need(slices.Contains(o.breaks[:], true), "a break")
		aGap      = need(o.breaks[signalling.Level1], "a Level 1 break, since only that has a Gap")
		aFiller   = need(o.breaks[signalling.Level0], "a Level 0 break, since only that has Filler")
		ownCoding = cmp.Or(
			need(level0[codec.Video] || level1[codec.Video], "an addressable ad with pictures of its own"),
			need(s.Video.Like == "", `ads that need not match a capture; add "reencode: true" to its channel`))
		aMessage = cmp.Or(aBreak,
			need(s.Trigger != signalling.ByCountdown, "a trigger message, and countdown sends none; set trigger to stc or scte35"))
	)
	switch f.Name {
	case ShortGap, DataInGap:
		return aGap
	case MisalignedGap:
		shared := cmp.Or(s.Faults.Amount(ShortGap), s.Gap)
		return cmp.Or(aGap, need(level1 != [2]bool{}, "an addressable ad at Level 1"),
			need(shared-f.Amount < MinGap, "more than %v to spoil a Gap of %v", shared-MinGap, shared),
			need(level1[codec.Video] || shared-MaxAudioGapShift < MinGap, "an ad with pictures of its own to spoil a Gap of %v", shared))
	case ShortFiller:
		// Filler is presented in pairs of pictures.
		most := (s.Filler - 2*s.Video.Format.Period()) / ms * ms
		return cmp.Or(aFiller, need(level0[codec.Video], "an addressable ad at Level 0"),
			need(f.Amount <= most, "to be two pictures shorter than the filler of %v; lower its %v, or raise that", s.Filler, f.Amount))
	case MisalignedFiller:
		return cmp.Or(aFiller, need(o.away, "an ad in another multiplex; give the break an rf of its own"))
	case BrightFiller:
		return aFiller
	case LoudFiller:
		audio := codec.Lookup(s.Audio.Codec)
		return cmp.Or(aFiller, need(audio.AudioCoder != nil, "an encoder, and %s is carried as it is; name a loud file in audio.filler", audio.Name))
	case OpenGOP, ParameterSets:
		return ownCoding
	case FieldParity:
		return cmp.Or(need(s.Video.Format.Interlaced, "an interlaced format, and %s has no fields", s.Video.Format.Name), ownCoding)
	case TimeStamps:
		return need(o.ads != [2][2]bool{}, "an addressable ad")
	case NoSequenceEnd:
		return cmp.Or(aBreak, need(o.endsSequences, "MPEG-2 video, since only that has a sequence_end_code"))
	case Overflow:
		return cmp.Or(aGap, need(level1[codec.Audio], "a Level 1 ad with sound of its own"))
	case Underflow:
		return cmp.Or(aGap, need(level1[codec.Video], "a Level 1 ad with pictures of its own"))
	case PMTChange:
		return aBreak
	case LateTrigger, CorruptTrigger:
		return cmp.Or(aMessage, need(!s.Faults.Has(LostTrigger), "the triggers that %s leaves out; remove one of the two", LostTrigger))
	case LostTrigger:
		return aMessage
	}
	return nil
}

// MaxAudioGapShift is as far as an audio Gap can move before a frame beside it
// is late, which would be another fault.
const MaxAudioGapShift = 5 * ms
