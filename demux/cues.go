package demux

import (
	"slices"

	"github.com/stb-sim/stb-sim/internal/cue"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// Cues is what a PMT says of a program's splice information (ITU-T J.181).
// The zero value is a program with none.
type Cues struct {
	carriers [cue.MaxPIDs]cue.Carrier
	tags     [2]uint8 // by Video and Audio
	tagged   [2]bool
}

// CuesOn returns the Cues of a program with one cue PID.
func CuesOn(pid PID) Cues { return Cues{carriers: [cue.MaxPIDs]cue.Carrier{{PID: pid}}} }

func cuesOf(pmt ts.PMT, s Service) (c Cues) {
	copy(c.carriers[:], cue.Carriers(pmt))
	for _, stream := range pmt.Streams {
		for r := range c.tags {
			if stream.PID == s.Streams[r].PID {
				c.tags[r], c.tagged[r] = cue.ComponentTag(stream)
			}
		}
	}
	return c
}

// Declared reports whether the PMT labels any PID as carrying cues.
func (c Cues) Declared() bool { return c.carriers[0].PID != 0 && !c.carriers[0].Candidate }

// Tag returns the component_tag of the program's video or audio, if it has one.
func (c Cues) Tag(r Register) (uint8, bool) { return c.tags[r], c.tagged[r] }

// A cueFilter is a section filter, of which a box has several besides its registers.
type cueFilter struct {
	cue.Carrier
	reader ts.SectionReader
}

// OnCue names the function that takes each section from a cue PID, sound or
// not. It must copy whatever it keeps.
func (d *Demux) OnCue(take func(pid PID, section []byte)) { d.onCue = take }

// WatchCues sets the section filters, until the next Clear. A PMT with no cue
// PID leaves them alone, since some inserters add theirs to only some PMTs.
func (d *Demux) WatchCues(c Cues) {
	var filters []*cueFilter
	for _, carrier := range c.carriers {
		if i := slices.IndexFunc(d.cues, func(f *cueFilter) bool { return f.PID == carrier.PID }); i >= 0 {
			filters = append(filters, d.cues[i])
		} else if carrier.PID != 0 {
			filters = append(filters, &cueFilter{Carrier: carrier})
		}
	}
	if len(filters) > 0 {
		d.cues = filters
	}
}

func (d *Demux) filterCues(f *cueFilter, p *Packet) {
	f.reader.Write(p, func(section []byte) {
		if f.Candidate = f.Candidate && !cue.Confirms(section); !f.Candidate && ts.TableID(section[0]) == cue.TableID {
			d.onCue(f.PID, section)
		}
	})
}
