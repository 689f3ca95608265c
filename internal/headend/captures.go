package headend

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/headend/feed"
	"github.com/stb-sim/stb-sim/internal/libav"
	"github.com/stb-sim/stb-sim/internal/scenario"
	"github.com/stb-sim/stb-sim/internal/signalling"
)

// openCaptures reads the channels' captures, and gives the scenario their
// format, their length and their clock wherever it does not say otherwise.
func (h *Headend) openCaptures(ctx context.Context, dir string) error {
	s := h.scenario
	var first *feed.Feed
	for _, c := range s.Channels {
		file := c.Capture.File
		if file == nil {
			continue
		}
		f, err := feed.Open(ctx, file.Path, c.Capture.Program, cmp.Or(s.Duration, scenario.MaxDuration), dir)
		if err != nil {
			return fileError(file, err)
		}
		if h.feeds[c.Number] = f; f.Faults > 0 {
			h.warnf("%s has lost or damaged packets in %d places", file.Name, f.Faults)
		}
		length := clock.Ticks(f.Length()) * f.Video.Format.Period()
		if length == 0 {
			return file.Errorf("%s has no whole picture", file.Name)
		}
		if first == nil {
			first, s.Duration = f, cmp.Or(s.Duration, min(length, scenario.MaxDuration))
			err = h.adopt(c, f)
		}
		if err == nil && s.Duration > length+f.Video.Format.Period()/2 {
			err = file.Errorf("%s lasts %v; set duration to that or less", file.Name, length/clock.Millisecond*clock.Millisecond)
		}
		if err == nil && !c.Capture.Reencode {
			err = h.checkCarriage(c, f, f == first)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// adopt takes the plant's formats from its first capture. One that is to be
// re-encoded only supplies the settings that the scenario leaves out.
func (h *Headend) adopt(c scenario.Channel, f *feed.Feed) error {
	s := h.scenario
	video, audio := f.Video, f.Audio
	if known := codec.Lookup(audio.Codec); known == nil || known.AudioCoder == nil && c.Capture.Reencode {
		audio = s.Audio
	}
	if c.Capture.Reencode {
		video.Like, video.Feed.Reorder, audio.SampleRate = "", 0, 0
	}
	if s.Given("video.format") && c.Capture.Reencode {
		video.Width = s.Video.Width
	}
	err := cmp.Or(
		override(s, c, "video.codec", &video.Codec, s.Video.Codec),
		override(s, c, "video.format", &video.Format, s.Video.Format),
		override(s, c, "video.width", &video.Width, s.Video.Width),
		override(s, c, "video.aspect", &video.Aspect, s.Video.Aspect),
		override(s, c, "audio.codec", &audio.Codec, s.Audio.Codec),
		override(s, c, "audio.channels", &audio.Surround, s.Audio.Surround),
	)
	video.Bitrate, audio.Bitrate, audio.Mono = s.Video.Bitrate, s.Audio.Bitrate, audio.Mono && !s.Given("audio.channels")
	if !s.Given("clock.start") {
		s.ClockStart = f.Start.STC().Add(-captureOrigin).PTS()
	}
	return cmp.Or(err, s.Adopt(video, audio))
}

// override puts a setting that the scenario gives in place of the capture's value.
func override[T comparable](s *scenario.Scenario, c scenario.Channel, name string, own *T, given T) error {
	if !s.Given(name) || *own == given {
		return nil
	}
	if *own = given; c.Capture.Reencode {
		return nil
	}
	return s.Origin(name).Errorf(`%s is not that of %s, which is carried as it is; remove the setting, or add "reencode: true" to channel %d`,
		name, c.Capture.File.Name, c.Number)
}

// checkCarriage makes sure that a capture's own pictures can alternate with the
// encoder's. A Level 0 Switch survives a change of parameters, so with no
// Level 1 break that is only a warning.
func (h *Headend) checkCarriage(c scenario.Channel, f *feed.Feed, isFirst bool) error {
	s, file := h.scenario, c.Capture.File
	refuse := func(why error, at string) error {
		return file.Errorf(`%s cannot be conditioned%s as it is: %w; add "reencode: true" to this channel to re-encode all of it`, file.Name, at, why)
	}
	if err := f.Obstacle(s.Duration.Count(f.Video.Format.Period())); err != nil {
		return refuse(err, "")
	}
	if !isFirst {
		ours, theirs := describeFormat(s.Video, s.Audio), describeFormat(f.Video, cmp.Or(f.Audio, s.Audio))
		if ours != theirs || f.Video.Feed.Reorder > max(s.Video.Feed.Reorder, 1) {
			return refuse(&codec.Obstacle{Parameter: "format", Feed: theirs, Ours: ours}, "")
		}
	}
	err := match(s.Video, f.Video.Like)
	obstacle, unmatched := errors.AsType[*codec.Obstacle](err)
	switch {
	case !unmatched:
		return s.Blame(err)
	case slices.ContainsFunc(c.Breaks, func(b scenario.Break) bool { return b.Level == signalling.Level1 }):
		return refuse(obstacle, " for Level 1")
	}
	if len(c.Breaks) > 0 {
		h.warnf("%s differs from its Filler and ads, which SCTE 138, 8.4 does not allow: %v", file.Name, obstacle)
	}
	if video := s.Video; isFirst {
		video.Like = ""
		return s.Adopt(video, s.Audio)
	}
	return nil
}

func describeFormat(v codec.VideoParams, a codec.AudioParams) string {
	channels := "stereo"
	if a.Mono {
		channels = "mono"
	} else if a.Surround {
		channels = "5.1"
	}
	return fmt.Sprintf("%s %d×%s with %s %s", v.Codec, v.Width, v.Format.Name, channels, a.Codec)
}

// match encodes one picture, and returns the [codec.Obstacle] if its headers
// differ from a feed's.
func match(params codec.VideoParams, like string) error {
	coder := codec.Lookup(params.Codec).VideoCoder
	plan, err := coder.Plan(params)
	if err != nil {
		return err
	}
	encoder, err := libav.NewVideoEncoder(params, plan, func(p libav.Packet) error {
		unit, err := coder.Conditioner(params, plan, codec.Piece{Count: 1})(p.Data, 0, 0)
		if o := coder.Differs([]byte(like), unit); err == nil && o != nil {
			return o
		}
		return err
	})
	if err != nil {
		return err
	}
	defer encoder.Free()
	return cmp.Or(encoder.EncodePicture(libav.IntraPicture, func(planes []libav.Plane) error {
		libav.PaintBlack(planes)
		return nil
	}), encoder.Drain())
}
