package capture

import (
	"cmp"
	"fmt"

	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// A Program is one program of a capture, as it begins.
type Program struct {
	demux.Service
	PMT     ts.PMT
	traffic map[ts.PID]*traffic
}

// traffic is what a probe saw on one PID.
type traffic struct {
	clear, scrambled int
	splitter         codec.Splitter
	enterable        bool // a random access point came
	partial          bool // the file goes on past the probe
}

// count looks at the video and audio of every service.
func (p *Probe) count(seen map[ts.PID]*traffic) {
	for _, s := range p.Programs {
		for _, stream := range s.Streams[:demux.Trigger] {
			if c := codec.Lookup(stream.Codec); c != nil {
				seen[stream.PID] = &traffic{splitter: c.NewSplitter(), partial: p.partial}
			}
		}
	}
	for _, packet := range p.packets {
		if t := seen[packet.PID()]; t != nil && packet.HasPayload() {
			t.add(packet)
		}
	}
	for _, t := range seen {
		if t.splitter != nil {
			t.splitter.Flush(t.note)
			t.splitter = nil
		}
	}
}

func (t *traffic) add(p *ts.Packet) {
	if p.Scrambled() {
		t.scrambled++
		return
	}
	t.clear++
	if t.splitter == nil || t.enterable {
		return
	}
	data := p.Payload()
	if _, size, err := ts.ParsePESHeader(data); err == nil && p.UnitStart() {
		data = data[size:]
	}
	t.splitter.Write(data, codec.Edges{Start: p.UnitStart()}, t.note)
}

func (t *traffic) note(u codec.Unit) { t.enterable = t.enterable || u.RandomAccess }

// Obstacle says why the program's video or audio cannot be played, or is "".
func (p Program) Obstacle(r demux.Register) string {
	stream := p.Streams[r]
	c, t := codec.Lookup(stream.Codec), p.traffic[stream.PID]
	what := fmt.Sprintf("the %v on PID %v", r, stream.PID)
	switch {
	case c == nil:
		return fmt.Sprintf("its PMT lists no known %v", r)
	case t.scrambled > t.clear && !t.enterable:
		return what + " is scrambled"
	case c.NewSplitter() == nil:
		return fmt.Sprintf("%s is %s, which cannot be decoded", what, c.Name)
	case t.clear == 0:
		return what + " has no packets"
	case !t.enterable && !t.partial:
		return what + " has no random access point"
	}
	return ""
}

// Unplayable says why nothing of the program can be played, or is nil.
func (p Program) Unplayable() error {
	video, audio := p.Obstacle(demux.Video), p.Obstacle(demux.Audio)
	if video == "" || audio == "" || p.idle() {
		return nil
	}
	return fmt.Errorf("program %d cannot be played: %s, and %s", p.Program, video, audio)
}

// idle reports whether the program may yet begin after the part that was
// probed, as an Insertion Channel does.
func (p Program) idle() bool {
	t := cmp.Or(p.traffic[p.Streams[demux.Video].PID], p.traffic[p.Streams[demux.Audio].PID])
	return t != nil && t.partial && t.clear+t.scrambled == 0
}
