package headend

import (
	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/headend/mux"
	"github.com/stb-sim/stb-sim/internal/signalling"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// decodeMargin is the time that a unit's last bytes need to cross the transport
// buffer: two packets at the 2 Mb/s of audio, and some to spare.
const decodeMargin = 2 * clock.Millisecond

// units returns a track's access units, each with its window in transmission time.
func (h *Headend) units(m *multiplex, t *track) func() (mux.Unit, bool) {
	slot := m.rate.Time(ts.PacketSize)
	w := windows{grid: h.grid, slot: slot, crowd: clock.Ticks(len(m.tracks)/2+4) * slot}
	runs, i := t.runs, 0
	return func() (mux.Unit, bool) {
		if len(runs) > 0 && i == runs[0].Count {
			runs, i = runs[1:], 0
		}
		if len(runs) == 0 {
			return mux.Unit{}, false
		}
		u := h.unit(m.clock, runs[0], i)
		w.constrain(&u, runs[0], i)
		i++
		return u, true
	}
}

// unit returns unit i of a run as a PES packet, with the window that it would
// have far from any switch.
func (h *Headend) unit(base clock.Base, r run, i int) mux.Unit {
	g, p := h.grid, h.pieces[r.recipe]
	decode := g.time(r.Kind, r.first+i)
	if r.Kind == codec.Video {
		decode = g.time(r.Kind, r.first+i-g.video.Reorder)
	}
	header := ts.PESHeader{
		StreamID: g.codecs[r.Kind].StreamID, Payload: int(p.Units[i].Size), Stamped: true,
		PTS: base.STC(g.time(r.Kind, r.first+int(p.Units[i].Index))).PTS(), DTS: base.STC(decode).PTS(),
	}.Append(nil)
	return mux.Unit{
		Size:         len(header) + int(p.Units[i].Size),
		Append:       func(b []byte) ([]byte, error) { return p.Append(append(b, header...), i) },
		RandomAccess: p.Units[i].Key && r.Kind == codec.Video,
		Release:      max(decode-g.lead(r.Kind), tablesFirst),
		Due:          decode - decodeMargin,
		Decode:       decode,
	}
}

// windows narrows the windows of the units around a junction. This is the
// conditioning of SCTE 138 that lives in transmission time.
type windows struct {
	grid
	slot  clock.Ticks // one packet
	crowd clock.Ticks // one packet from each stream that may border a switch point
}

func (w windows) constrain(u *mux.Unit, r run, i int) {
	if r.Filler {
		w.fill(u, r, i)
		return
	}
	// New content starts the moment the Gap or Filler is over, so that a box
	// which overruns it by a little really loses a little.
	if j := r.enter; j != nil && i == 0 {
		over := j.at[r.Kind] + j.window + w.slot
		if j.level == signalling.Level1 || r.Kind == codec.Video || u.Release < over {
			u.Release, u.Prompt = over, true
		}
		u.Follows = j.gaps[r.Kind]
		u.AfterPCR = j.level == signalling.Level0 && r.Kind == codec.Video
	}
	// Tools take a stream's length from its last time stamps in the file.
	if r.leave == nil && i == r.Count-1 && r.Kind == codec.Video {
		u.Release = max(u.Release, u.Due-w.video.Buffer.Rate.Time(int64(2*u.Size))-w.video.Period)
	}
	// Old content is all there by the switch point. At Level 1 its last packet
	// waits until then, so that the Gap is no longer than was asked for.
	if j := r.leave; j != nil {
		u.Due = min(u.Due, j.at[r.Kind]-w.slot)
		if j.level == signalling.Level1 && i == r.Count-1 {
			u.TailAfter, u.Precedes = u.Due-w.crowd, j.gaps[r.Kind]
		}
	}
}

// fill times unit i of Filler (SCTE 138, 8.4 and 8.5). No unit straddles the
// switch point, so a box leaves with whole units in its buffers.
func (w windows) fill(u *mux.Unit, r run, i int) {
	at := r.enter.at[r.Kind]
	over := at + r.enter.window
	var before bool
	if r.Kind == codec.Video {
		// Spread the pictures over the whole transmission, so that a box finds
		// an I picture soon wherever it lands.
		start := u.Release - clock.Ticks(i)*w.video.Period
		u.Release = start + (over-w.video.Period-start)*clock.Ticks(i)/clock.Ticks(r.Count-1)
		u.AfterPCR = u.RandomAccess
		before = u.Release < at-2*w.video.Period
	} else if before = i == 0; before {
		u.Release, u.Prompt = at-w.audioSendTime()-2*w.crowd-clock.Millisecond, true
	}
	if before {
		u.Due = min(u.Due, at-w.slot)
	} else {
		u.Release = max(u.Release, at+w.slot)
	}
	if i == r.Count-1 {
		u.TailAfter = over
		if r.Kind == codec.Video {
			u.Due = over + w.crowd + clock.Millisecond
		}
	}
}
