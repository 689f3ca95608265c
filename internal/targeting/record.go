package targeting

import (
	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/internal/yamlfile"
)

// maxRecorded bounds the text of a Recorder's script, to half of what a manifest may have.
const maxRecorded = 512 << 10

// A Handover is when another household began to watch a box that was recorded.
type Handover struct {
	At        clock.Ticks
	Household string
	Pos       yamlfile.Pos
}

func (p *Plan) readHandover(n yamlfile.Node) error {
	h := Handover{Pos: n.Pos}
	err := n.Read(yamlfile.Fields{"at": yamlfile.Into(&h.At, ParseTime), "household": yamlfile.Into(&h.Household, parseID)}, "at", "household")
	p.Handovers = append(p.Handovers, h)
	return err
}

// A Recorder makes a Plan's script of what a box is told as it runs, so that another can be told the same.
type Recorder struct {
	plan        *Plan
	items, size int
}

// Record empties a resolved Plan's script, and returns what fills it again.
func (p *Plan) Record() *Recorder {
	p.Viewer, p.Control, p.Handovers, p.Schema = nil, nil, nil, p.Schema.Clone()
	return &Recorder{plan: p}
}

// Zap keeps a change of channel.
func (r *Recorder) Zap(z Zap) {
	if r.room(z.yaml()) {
		r.plan.Viewer = append(r.plan.Viewer, z)
	}
}

// HandOver keeps a change of household.
func (r *Recorder) HandOver(h Handover) {
	if r.room(h.yaml()) {
		r.plan.Handovers = append(r.plan.Handovers, h)
	}
}

// Tell keeps a control message that the box has obeyed. The Plan has the criteria already.
func (r *Recorder) Tell(at clock.Ticks, c decision.Command) {
	m := &Message{At: at, Command: c}
	if c.Criteria || !r.room(m.yaml()) {
		return
	}
	for _, campaign := range c.Campaigns {
		_, _ = r.plan.Schema.Compile(campaign.Rule) // so that the manifest has what it reads; the box found it sound
	}
	r.plan.Control = append(r.plan.Control, m)
}

// Full reports whether the end of the script has been left out, so that the manifest can still be read.
func (r *Recorder) Full() bool { return r.items > maxMessages || r.size > maxRecorded }

func (r *Recorder) room(line string) bool {
	r.items, r.size = r.items+1, r.size+len(line)
	return !r.Full()
}
