// Package scenario reads the files that say what a head-end transmits and who
// is watching. docs/scenarios.md is the reference.
package scenario

import (
	"iter"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/signalling"
	"github.com/stb-sim/stb-sim/internal/ts"
	"github.com/stb-sim/stb-sim/internal/yamlfile"
)

// version is the newest format of scenario files.
const version = 1

// A Scenario is a cable plant: its channels, their breaks, and how they are coded.
type Scenario struct {
	Settings
	Description string
	Rates       map[ts.RF]ts.Bitrate // of the multiplexes that have their own modulation
	Channels    []Channel
	Stored      []StoredAd
	Tour        []Scene
}

// A Channel is a Primary Channel.
type Channel struct {
	yamlfile.Pos
	Content
	Capture Capture
	Number  int
	Name    string
	RF      ts.RF
	Breaks  []Break // in order of time
}

// A Break is an Insertion Sequence: content sets back to back.
type Break struct {
	yamlfile.Pos
	At    clock.Ticks // into the programme
	Level signalling.Level
	Sets  []Set
	// ClockJump, if not 0, moves the channel to a new time base as the break opens.
	ClockJump clock.Ticks
}

// A Set is an Addressable Content Set.
type Set struct {
	yamlfile.Pos
	Duration clock.Ticks
	Default  Ad
	// OwnDefault is set if the scenario says what that is. If not, a capture keeps its own.
	OwnDefault bool
	Ads        []Ad // in order of precedence
	// Segmentation and UPID are for rules to see.
	Segmentation uint8
	UPID         string
}

// An Ad is one member of a Set.
type Ad struct {
	yamlfile.Pos
	Name  string
	Title string
	Rule  string
	RF    ts.RF
	// Has says, by codec.Kind, which of the default ad's streams this replaces.
	Has [2]bool
	Content
	Video codec.VideoParams

	coding coding
}

// Rate returns the payload rate of the multiplex on rf.
func (s *Scenario) Rate(rf ts.RF) ts.Bitrate {
	if rate, ok := s.Rates[rf]; ok {
		return rate
	}
	return s.Modulation
}

// Ads yields every ad, the default ones too.
func (s *Scenario) Ads() iter.Seq[*Ad] {
	return func(yield func(*Ad) bool) {
		for _, c := range s.Channels {
			for _, b := range c.Breaks {
				for i := range b.Sets {
					more := yield(&b.Sets[i].Default)
					for a := 0; more && a < len(b.Sets[i].Ads); a++ {
						more = yield(&b.Sets[i].Ads[a])
					}
					if !more {
						return
					}
				}
			}
		}
	}
}

// AdNames returns the name of every ad, once each.
func (s *Scenario) AdNames() []string {
	names := []string{decision.Default}
	for ad := range s.Ads() {
		names = append(names, ad.Name)
	}
	for _, ad := range s.Stored {
		names = append(names, ad.Name)
	}
	slices.Sort(names)
	return slices.Compact(names)
}

// Files returns every media file that the scenario names.
func (s *Scenario) Files() []*File {
	files := []*File{s.AudioFiller}
	for _, c := range s.Channels {
		files = append(files, c.Media, c.Sound, c.Capture.File)
	}
	for ad := range s.Ads() {
		files = append(files, ad.Media, ad.Sound)
	}
	for _, ad := range s.Stored {
		files = append(files, ad.Media, ad.Sound)
	}
	return slices.DeleteFunc(files, func(f *File) bool { return f == nil })
}

// whole reports whether the ad has both its own pictures and its own sound.
func (a Ad) whole() bool { return a.Has[codec.Video] && a.Has[codec.Audio] }
