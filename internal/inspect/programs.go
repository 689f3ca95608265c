package inspect

import (
	"bytes"
	"cmp"
	"slices"

	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/cue"
	"github.com/stb-sim/stb-sim/internal/signalling"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// tables reads the PID of a PAT or of PMTs. It tells a change by a section's
// bytes, since multiplexers do not always step version_number.
type tables struct {
	reader ts.SectionReader
	last   []byte
}

func (x *inspector) takeTable(pid ts.PID, section []byte) {
	t := x.pids[pid].tables
	if bytes.Equal(section, t.last) {
		return
	}
	s, err := ts.ParseSection(section)
	if err != nil || s.Next {
		return
	}
	t.last = append(t.last[:0], section...)
	if pid == ts.PATPID {
		pat, _ := ts.ParsePAT(s) // a bad one lists nothing
		for _, e := range pat.Programs {
			if x.pids[e.PMT].tables == nil {
				x.pids[e.PMT].tables = new(tables)
			}
		}
	} else if pmt, err := ts.ParsePMT(s); err == nil {
		x.takePMT(pmt)
	}
}

// takePMT lists a program's streams, and starts to read its clock, video and cues.
func (x *inspector) takePMT(pmt ts.PMT) {
	program := x.programs[pmt.Program]
	if program == nil {
		program = &Program{Number: pmt.Program, Streams: []*Stream{}}
		x.programs[pmt.Program], x.Programs = program, append(x.Programs, program)
	}
	program.PCR, program.CUEI = pmt.PCR, pmt.Descriptors.Has(cue.Registration())
	for _, s := range pmt.Streams {
		listed := program.stream(s.PID)
		*listed = Stream{PID: s.PID, Type: s.Type, Codec: cmp.Or(x.unlabelled[s.PID], unknownCodec)}
		c := codec.Identify(s, pmt.Descriptors)
		if x.pids[s.PID].media = c != nil; c != nil {
			listed.Codec = c.ID
		} else if signalling.Carries(s) {
			listed.Codec = triggerCodec
		}
		if tag, ok := cue.ComponentTag(s); ok {
			listed.ComponentTag = &tag
		}
		if s.Type == cue.Stream(s.PID).Type && listed.Codec == unknownCodec {
			listed.Codec = cueCodec // even beyond the eighth, which is not read
		}
	}

	if x.pids[pmt.PCR].clock == nil {
		x.pids[pmt.PCR].clock = new(programClock)
	}
	program.video = nil
	if s, c := codec.Choose(pmt, codec.Video); c != nil && c.NewPictureTyper() != nil {
		on := &x.pids[s.PID]
		if on.video == nil {
			on.video = new(video)
		}
		on.video.use(c)
		program.video = on.video
		x.pids[pmt.PCR].clock.drives(on.video)
	}

	for _, c := range cue.Carriers(pmt) {
		on := &x.pids[c.PID]
		if on.cues == nil {
			on.cues = newCarrier(x, program, c.PID)
		}
		if !c.Candidate {
			on.cues.confirmed = true
			program.stream(c.PID).CueStreamType = &c.Type
		}
	}
}

// stream returns the program's entry for a PID, adding one if need be.
func (p *Program) stream(pid ts.PID) *Stream {
	i := slices.IndexFunc(p.Streams, func(s *Stream) bool { return s.PID == pid })
	if i < 0 {
		i, p.Streams = len(p.Streams), append(p.Streams, &Stream{PID: pid})
	}
	return p.Streams[i]
}
