package capture

import (
	"fmt"

	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// A stranger is a stream that its PMT does not identify.
type stranger struct {
	ts.Stream
	id      ts.StreamID
	payload []byte // its first few PES packets'
}

// identifyStrangers names audio by its sync words where the PMT does not, as
// in the BDAV files that FFmpeg writes. It warns of video and audio that it
// cannot name.
func (p *Probe) identifyStrangers(pmts []ts.PMT) {
	const enough = 16 << 10
	var strangers []*stranger
	byPID := map[ts.PID]*stranger{}
	for _, pmt := range pmts {
		for _, s := range pmt.Streams {
			if byPID[s.PID] == nil && codec.Identify(s, pmt.Descriptors) == nil {
				byPID[s.PID] = &stranger{Stream: s}
				strangers = append(strangers, byPID[s.PID])
			}
		}
	}
	for _, packet := range p.packets {
		s, data := byPID[packet.PID()], packet.Payload()
		if s == nil || len(s.payload) > enough || packet.Scrambled() {
			continue
		}
		if h, size, err := ts.ParsePESHeader(data); err == nil && packet.UnitStart() {
			s.id, data = h.StreamID, data[size:]
		}
		if s.id != 0 {
			s.payload = append(s.payload, data...)
		}
	}
	p.Unlabelled = map[ts.PID]codec.ID{}
	for _, s := range strangers {
		if c := codec.Sniff(s.payload); c != nil {
			p.Unlabelled[s.PID] = c.ID
		} else if s.id >= ts.AudioStream && s.id < ts.VideoStream+16 {
			kind := codec.Video
			if s.id < ts.VideoStream {
				kind = codec.Audio
			}
			p.Warnings = append(p.Warnings, fmt.Sprintf("the %v on PID %v has stream_type %#02x, which cannot be decoded", kind, s.PID, uint8(s.Type)))
		}
	}
}
