package scenario

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/ts"
	"github.com/stb-sim/stb-sim/internal/typed"
	"github.com/stb-sim/stb-sim/internal/yamlfile"
)

// A Capture is someone else's transport stream, as a channel's programme.
type Capture struct {
	File     *File
	Program  ts.Program // 0 for the first that can be played
	Reencode bool       // all of it, and not only around the cuts
}

func (c *Capture) fields(fields yamlfile.Fields) yamlfile.Fields {
	fields["capture"] = IntoFile(&c.File)
	fields["program"] = yamlfile.Into(&c.Program, typed.IntIn[ts.Program](1, 0xFFFF))
	fields["reencode"] = yamlfile.Into(&c.Reencode, typed.Bool)
	return fields
}

func (c *Channel) checkCapture(n yamlfile.Node) error {
	wrong, why := []string{"media", "sound"}, "a channel with a capture takes its %s from there; remove one or the other"
	if c.Capture.File == nil {
		wrong, why = []string{"program", "reencode"}, `%s is for a channel with "capture:"`
	}
	for _, key := range wrong {
		if child, ok := n.Child(key); ok {
			return child.Errorf(why, key)
		}
	}
	return nil
}

// parseAt reads a break's time, or "cues" as 0.
func (c *Channel) parseAt(text string) (clock.Ticks, error) {
	switch word := strings.ToLower(strings.TrimSpace(text)); {
	case word != "cues" && word != "cue":
		return typed.Duration(text, MinPiece, MaxDuration)
	case c.Capture.File == nil:
		return 0, errors.New(`only a channel with "capture:" has cues of its own; give a time`)
	case slices.ContainsFunc(c.Breaks, Break.OnCues):
		return 0, errors.New("another break already takes the capture's cues; remove one")
	}
	return 0, nil
}

// OnCues reports whether b stands for each break that a capture's cues announce.
func (b Break) OnCues() bool { return b.At == 0 }

// Adopt replaces the settings' formats with those of a capture.
func (s *Scenario) Adopt(video codec.VideoParams, audio codec.AudioParams) error {
	was := s.Video
	s.Video, s.Audio = video, audio
	for ad := range s.Ads() {
		if cmp.Or(ad.coding.video, video.Codec) != video.Codec || cmp.Or(ad.coding.width, video.Width) != video.Width || ad.Video.Codec != was.Codec {
			return ad.Errorf("beside a capture, %s takes the capture's format; remove its video settings", ad.Name)
		}
		ad.Video = video
	}
	return nil
}
