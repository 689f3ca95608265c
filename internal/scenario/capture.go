package scenario

import (
	"cmp"
	"errors"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/targeting"
	"github.com/stb-sim/stb-sim/internal/ts"
	"github.com/stb-sim/stb-sim/internal/typed"
	"github.com/stb-sim/stb-sim/internal/yamlfile"
)

// Limits of the stored-ad library.
const (
	maxStored = 64
	// MaxStoredLength is the most of a file that is put on the disk.
	MaxStoredLength = 600 * clock.Second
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

// A StoredAd is an ad on the box's disk (SCTE 138, 8.12.1).
type StoredAd struct {
	Ad
	Duration clock.Ticks // 0 for the length of its file
}

func (s *Scenario) readStored(n yamlfile.Node) error {
	ad := StoredAd{Ad: Ad{Pos: n.Pos, Rule: "true", Has: [2]bool{true, true}}}
	err := n.Read(ad.Content.fields(yamlfile.Fields{
		"name":     yamlfile.Into(&ad.Name, targeting.ParseAdName),
		"title":    yamlfile.Into(&ad.Title, parseTitle),
		"rule":     s.Targeting.Rule(&ad.Rule),
		"duration": yamlfile.Into(&ad.Duration, duration(MinPiece, MaxStoredLength)),
	}), "name")
	switch {
	case err != nil:
	case ad.Duration == 0 && ad.Source(codec.Audio) == nil:
		err = n.Errorf("%s is generated, so it needs a duration", ad.Name)
	case slices.ContainsFunc(s.Stored, func(o StoredAd) bool { return strings.EqualFold(o.Name, ad.Name) }):
		err = n.Errorf("the disk already has %s; give this ad another name", ad.Name)
	}
	ad.Title = cmp.Or(ad.Title, ad.Name)
	s.Stored = append(s.Stored, ad)
	return err
}

var notPlain = regexp.MustCompile(`[^\pL\pN_.-]+`)

// StoredFiles makes stored ads of the files that --ad names. Each is called
// after its file, and numbered if that name is taken.
func StoredFiles(paths, taken []string) (ads []StoredAd, err error) {
	taken = append(slices.Clone(taken), decision.Default)
	for _, path := range paths {
		at := yamlfile.Pos{File: "--ad"}
		ad := StoredAd{Ad: Ad{Pos: at, Rule: "true", Has: [2]bool{true, true}}}
		if len(ads) == maxStored {
			return nil, at.Errorf("a disk holds at most %d ads", maxStored)
		}
		if err := IntoFile(&ad.Media)(yamlfile.Scalar(at, path)); err != nil {
			return nil, err
		}
		stem := []rune(strings.Trim(notPlain.ReplaceAllString(strings.TrimSuffix(filepath.Base(path), filepath.Ext(path)), "-"), "_.-"))
		ad.Title = cmp.Or(string(stem[:min(len(stem), 36)]), "ad")
		ad.Name = ad.Title
		for n := 2; slices.Contains(taken, ad.Name); n++ {
			ad.Name = ad.Title + "-" + strconv.Itoa(n)
		}
		ads, taken = append(ads, ad), append(taken, ad.Name)
	}
	return ads, nil
}
