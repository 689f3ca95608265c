package headend

import (
	"fmt"
	"math"
	"slices"

	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/headend/media"
	"github.com/stb-sim/stb-sim/internal/libav"
)

// A Usage says what was done to one programme or ad, and how loud it is.
type Usage struct {
	Channel int      `json:"channel"` // 0 for a stored ad
	Ad      *string  `json:"ad"`      // nil for the programme
	Files   []string `json:"files"`
	Changes []string `json:"changes"`
	// Loudness is by ITU-R BS.1770, before any gain; nil for silence and for
	// sound that is not decoded. Relative is an ad's less its programme's.
	Loudness *float64 `json:"loudness_lufs"`
	Relative *float64 `json:"relative_lu"`
	Gain     float64  `json:"gain_db"`

	role *role
}

// use settles a role's gain, and describes the role.
func (c *casting) use(r *role, programme float64) Usage {
	tenths := func(x float64) float64 { return math.Round(x*10)/10 + 0 }
	u := Usage{role: r, Channel: r.channel, Files: []string{}, Changes: c.changes(r)}
	for _, f := range r.files {
		if f != nil && !slices.Contains(u.Files, f.Name) {
			u.Files = append(u.Files, f.Name)
		}
	}
	own := r.loudness.LUFS
	if own > libav.Silence {
		u.Loudness = new(tenths(own))
	}
	if r.ad == "" {
		return u
	}
	if u.Ad = &r.ad; own > libav.Silence && programme > libav.Silence {
		u.Relative = new(tenths(own - programme))
	}
	if c.scenario.Normalise && u.Relative != nil {
		headroom := max(ceiling-20*math.Log10(r.loudness.Peak), 0)
		u.Gain = tenths(min(programme-own, headroom))
		if r.loudness.gain = u.Gain; programme-own > headroom {
			u.Changes = append(u.Changes, fmt.Sprintf("left %.1f LU below the programme, to keep its peaks under %v dBFS", programme-own-headroom, ceiling))
		}
	}
	return u
}

func (c *casting) changes(r *role) []string {
	changes, video, audio := []string{}, r.media[codec.Video], r.media[codec.Audio]
	fitted := func(f *media.File) []string { return f.LengthChanges(r.video.Format, r.clip.Frames, r.loops()) }
	if len(r.types) > 0 {
		changes = append(changes, "re-encoded with the picture types that it had")
	}
	if video != nil {
		changes = append(changes, video.PictureChanges(r.video, r.length())...)
	}
	if video != nil && video != audio && video.Has(codec.Video) {
		changes = append(changes, prefixed("pictures ", fitted(video))...)
	}
	switch {
	case r.coded != nil:
		changes = append(changes, prefixed("sound ", c.codedChanges(r))...)
	case audio != nil && audio == video:
		changes = slices.Concat(changes, audio.SoundChanges(c.audio, r.length()), fitted(audio))
	case audio != nil:
		changes = slices.Concat(changes, audio.SoundChanges(c.audio, r.length()), prefixed("sound ", fitted(audio)))
	}
	return append([]string{}, changes...)
}

func prefixed(prefix string, phrases []string) []string {
	for i := range phrases {
		phrases[i] = prefix + phrases[i]
	}
	return phrases
}
