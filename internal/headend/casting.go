package headend

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"

	"golang.org/x/sync/errgroup"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/headend/feed"
	"github.com/stb-sim/stb-sim/internal/headend/media"
	"github.com/stb-sim/stb-sim/internal/headend/studio"
	"github.com/stb-sim/stb-sim/internal/libav"
	"github.com/stb-sim/stb-sim/internal/scenario"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// A role is one programme or ad, and what plays it. Arrays are by codec.Kind.
type role struct {
	channel  int
	ad       string // empty for the programme
	clip     studio.Clip
	has      [2]bool
	video    codec.VideoParams
	files    [2]*scenario.File
	media    [2]*media.File // nil where the stream is generated or carried
	coded    *media.Coded
	sync     *media.Sync // of coded, if it shares a clock with the pictures
	loudness loudness

	// A programme from a capture has a feed. Its pictures and sound are carried,
	// or else re-encoded with the picture types that they had.
	feed    *feed.Feed
	carried bool
	types   []libav.PictureType
}

// loops reports whether the role starts again when its file ends. An ad is
// padded instead (SCTE 138, A.4.2).
func (r *role) loops() bool { return r.ad == "" }

// length returns how long a role lasts.
func (r *role) length() clock.Ticks { return clock.Ticks(r.clip.Frames) * r.video.Format.Period() }

// dvbAudioBuffer is the size that ETSI TS 101 154 gives AC-3, whose frames may be
// larger there than on cable.
const dvbAudioBuffer = 5696

// A casting finds the pictures and sound for every role.
type casting struct {
	scenario  *scenario.Scenario
	audio     codec.AudioPlan
	roles     []*role
	known     map[roleKey]*role
	looks     map[[2]string]int
	probed    map[probeKey]func() (*media.File, error)
	lock      sync.Mutex              // of probed
	coded     map[string]*media.Coded // by path, if the audio is carried
	feeds     map[int]*feed.Feed
	reference *float64 // the programme's loudness, for stored ads
}

type roleKey struct {
	channel int
	clip    studio.Clip
	has     [2]bool
	video   codec.VideoParams
	paths   [2]string
}

type probeKey struct {
	path   string
	wanted [2]bool
	pids   [2]ts.PID
}

func newCasting(s *scenario.Scenario, feeds map[int]*feed.Feed) (c *casting, err error) {
	c = &casting{scenario: s, feeds: feeds, known: map[roleKey]*role{}, looks: map[[2]string]int{}, probed: map[probeKey]func() (*media.File, error){}}
	if coder := codec.Lookup(s.Audio.Codec).AudioCoder; coder == nil {
		err = c.loadCoded()
	} else if c.audio, err = coder.Plan(s.Audio); err == nil && s.AudioFiller != nil {
		err = s.AudioFiller.Errorf("the head-end makes its own %s Filler; remove audio.filler", s.Audio.Codec)
	}
	for _, channel := range s.Channels {
		if f := feeds[channel.Number]; f != nil && !channel.Capture.Reencode {
			// Two of its frames must fit, however its own multiplex did it.
			c.audio.MaxFrame, c.audio.Bitrate = max(c.audio.MaxFrame, f.MaxFrame), max(c.audio.Bitrate, f.Audio.Near)
			c.audio.Buffer.Size = max(c.audio.Buffer.Size, min(2*(f.MaxFrame+audioHeader), dvbAudioBuffer))
		}
	}
	return c, err
}

func (c *casting) programme(channel scenario.Channel, pictures int) *role {
	r := &role{channel: channel.Number, has: [2]bool{true, true}, video: c.scenario.Video}
	if r.feed = c.feeds[channel.Number]; r.feed != nil {
		r.carried, channel.Media = !channel.Capture.Reencode, channel.Capture.File
		if !r.carried && r.feed.Video.Format.Period() == r.video.Format.Period() {
			r.types = r.feed.Types()
		}
	}
	return c.cast(r, channel.Content, fmt.Sprintf("Channel %d", channel.Number), channel.Name, pictures)
}

func (c *casting) ad(channel scenario.Channel, ad scenario.Ad, pictures int) *role {
	return c.cast(&role{channel: channel.Number, ad: ad.Name, has: ad.Has, video: ad.Video}, ad.Content, ad.Name, ad.Title, pictures)
}

// cast completes a role, or returns the same one from earlier. Everything with
// one label and title has the same look.
func (c *casting) cast(r *role, content scenario.Content, label, title string, pictures int) *role {
	if _, ok := c.looks[[2]string{label, title}]; !ok {
		c.looks[[2]string{label, title}] = len(c.looks)
	}
	r.clip = studio.Clip{Title: title, Label: label, Look: c.looks[[2]string{label, title}], Frames: pictures}
	key := roleKey{channel: r.channel, clip: r.clip, has: r.has, video: r.video}
	for _, kind := range kinds {
		if f := content.Source(kind); f != nil && r.has[kind] {
			r.files[kind], key.paths[kind] = f, f.Path
		}
	}
	if earlier := c.known[key]; earlier != nil {
		return earlier
	}
	c.known[key], c.roles = r, append(c.roles, r)
	return r
}

// openAll looks at every role's files, several at a time. Of the errors, it
// returns the earliest role's.
func (c *casting) openAll() error {
	var group errgroup.Group
	group.SetLimit(encoders())
	errs := make([]error, len(c.roles))
	for i, r := range c.roles {
		group.Go(func() error { errs[i] = c.open(r); return nil })
	}
	_ = group.Wait()
	return cmp.Or(errs...)
}

// probe looks at a file once, however many roles it plays.
func (c *casting) probe(key probeKey) (*media.File, error) {
	c.lock.Lock()
	if c.probed[key] == nil {
		c.probed[key] = sync.OnceValues(func() (*media.File, error) { return media.Probe(key.path, key.wanted, key.pids, c.scenario.Duration) })
	}
	probed := c.probed[key]
	c.lock.Unlock()
	return probed()
}

func (c *casting) open(r *role) (err error) {
	decoded := r.files
	if c.coded != nil && r.has[codec.Audio] {
		r.coded, decoded[codec.Audio] = c.coded[r.files[codec.Audio].Path], nil
	}
	for kind, f := range decoded {
		if f == nil {
			continue
		}
		key := probeKey{path: f.Path, wanted: [2]bool{decoded[codec.Video] == f, decoded[codec.Audio] == f}}
		if r.feed != nil {
			key.pids = [2]ts.PID{r.feed.Streams[codec.Video].PID, r.feed.Streams[codec.Audio].PID}
		}
		if r.media[kind], err = c.probe(key); err != nil {
			return fileError(f, err)
		}
	}
	if r.coded != nil {
		r.sync = r.coded.SyncTo(r.media[codec.Video], r.video.Format)
	}
	return nil
}

func fileError(f *scenario.File, err error) error { return f.Errorf("%s: %w", f.Name, err) }

// blame names the file from which a piece could not be made.
func (c *casting) blame(r recipe, err error) error {
	if err != nil && r.Footage != nil && r.Footage.files[r.Kind] != nil && !errors.Is(err, context.Canceled) {
		return fileError(r.Footage.files[r.Kind], err)
	}
	return err
}
