package scenario

import (
	"cmp"
	"fmt"
	"os"
	"regexp"
	"slices"

	"golang.org/x/text/unicode/norm"

	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/typed"
	"github.com/stb-sim/stb-sim/internal/yamlfile"
)

// A File is a user's media file, and where the scenario names it.
type File struct {
	yamlfile.Pos
	Name string // as it was typed
	Path string
}

// Content says where a programme or an ad comes from. With no file, it is generated.
type Content struct {
	Media *File
	Sound *File // takes the place of Media's sound
}

// Source returns the file of one kind of stream, or nil.
func (c Content) Source(kind codec.Kind) *File {
	if kind == codec.Audio {
		return cmp.Or(c.Sound, c.Media)
	}
	return c.Media
}

func (c *Content) fields(fields yamlfile.Fields) yamlfile.Fields {
	fields["media"], fields["sound"] = IntoFile(&c.Media), IntoFile(&c.Sound)
	return fields
}

var url = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9+.-]*://`)

// IntoFile reads a path, relative to the scenario's file or, in a flag, to the
// working folder.
func IntoFile(dst **File) yamlfile.Reader {
	return func(n yamlfile.Node) error {
		return yamlfile.Into(dst, func(name string) (*File, error) {
			if url.MatchString(name) || name == "" {
				return nil, fmt.Errorf("%s is not a local file; save it, and give its path", typed.Quote(name))
			}
			f := &File{Pos: n.Pos, Name: name}
			// Systems differ in how they spell an accent in a name.
			for _, f.Path = range []string{n.Verbatim(), norm.NFD.String(name), name} {
				f.Path = n.Beside(f.Path)
				if _, err := os.Stat(f.Path); err == nil {
					break
				}
			}
			return f, nil
		})(n)
	}
}

// coding is how one ad differs from its channel. Zero values mean that it does not.
type coding struct {
	video, audio codec.ID
	width        int
}

func (a *Ad) fields(fields yamlfile.Fields) yamlfile.Fields {
	fields["title"] = yamlfile.Into(&a.Title, parseTitle)
	fields["video"] = func(n yamlfile.Node) error {
		return n.Read(yamlfile.Fields{
			"codec": yamlfile.Into(&a.coding.video, codecOf(codec.Video)),
			"width": yamlfile.Into(&a.coding.width, parseWidth),
		})
	}
	fields["audio"] = func(n yamlfile.Node) error {
		return n.Read(yamlfile.Fields{"codec": yamlfile.Into(&a.coding.audio, codecOf(codec.Audio))})
	}
	return a.Content.fields(fields)
}

// settle gives an ad its video parameters, once the settings are final.
func (s *Settings) settle(a *Ad) error {
	a.Video = s.Video
	a.Video.Codec, a.Video.Width = cmp.Or(a.coding.video, s.Video.Codec), cmp.Or(a.coding.width, s.Video.Width)
	pair := []codec.ID{s.Video.Codec, a.Video.Codec}
	switch {
	case cmp.Or(a.coding.audio, s.Audio.Codec) != s.Audio.Codec:
		return a.Errorf("%s has %s sound and the channel %s, but no switch may change the audio codec (SCTE 138, 1.2); remove its audio codec",
			a.Name, a.coding.audio, s.Audio.Codec)
	case pair[0] == pair[1]:
	case a.Name == decision.Default || !a.Has[codec.Video]:
		return a.Errorf("%s's pictures ride the primary PID, whose PMT may not change (SCTE 138, 8.4); remove its video codec", a.Name)
	case !slices.Contains(pair, "mpeg2") || !slices.Contains(pair, "avc"):
		return a.Errorf("%s is %s and the channel %s, but only mpeg2 and avc can be mixed (ITU-T J.286)", a.Name, pair[1], pair[0])
	case !s.CodecChange:
		return a.Errorf(`%s is %s and the channel %s, which SCTE 138, 1.2 forbids; to splice them by ITU-T J.286, add "codec_change: J.286"`,
			a.Name, pair[1], pair[0])
	}
	return checkWidth(a.Video, a.Pos)
}

func checkWidth(v codec.VideoParams, at yamlfile.Pos) error {
	if widths := v.Format.Widths(); !slices.Contains(widths, v.Width) {
		return at.Errorf("%s has no width of %d; use one of %d", v.Format.Name, v.Width, widths)
	}
	return nil
}

var parseWidth = typed.IntIn(1, 8192)
