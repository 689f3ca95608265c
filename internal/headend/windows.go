package headend

import (
	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/headend/mux"
	"github.com/stb-sim/stb-sim/internal/headend/piece"
	"github.com/stb-sim/stb-sim/internal/scenario"
	"github.com/stb-sim/stb-sim/internal/signalling"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// decodeMargin is the time that a unit's last bytes need to cross the transport
// buffer: two packets at the 2 Mb/s of audio, and some to spare.
const decodeMargin = 2 * clock.Millisecond

// units returns a track's access units, each with its window in transmission time.
func (h *Headend) units(m *multiplex, t *track) func() (mux.Unit, bool) {
	slot := m.rate.Time(ts.PacketSize)
	w := windows{grid: h.grid, faults: h.scenario.Faults, track: t, slot: slot, crowd: clock.Ticks(len(m.tracks)+4) * slot}
	runs, i := t.runs, 0
	return func() (mux.Unit, bool) {
		if len(runs) > 0 && i == runs[0].Count {
			runs, i = runs[1:], 0
		}
		if len(runs) == 0 {
			return mux.Unit{}, false
		}
		i++
		return w.unit(runs[0], h.pieces[runs[0].recipe], i-1), true
	}
}

// windows times the units of one track. This is the conditioning of SCTE 138
// and ITU-T J.189 that lives in transmission time.
type windows struct {
	grid
	faults scenario.Faults
	track  *track
	slot   clock.Ticks // one packet
	crowd  clock.Ticks // one packet from each stream that may border a switch point
}

// decode returns when unit n of the grid is decoded.
func (w windows) decode(kind codec.Kind, n int) clock.Ticks {
	if kind == codec.Video {
		n -= w.video.Reorder
	}
	return w.time(kind, n)
}

// unit returns unit i of a run as a PES packet.
func (w windows) unit(r run, p *piece.Piece, i int) mux.Unit {
	decode, from := w.decode(r.Kind, r.first+i), p.Units[i]
	u := mux.Unit{
		Size:    int(from.Size),
		Opening: ts.Marks{RandomAccess: from.Key, Priority: from.Key && r.Kind == codec.Video},
		Release: max(decode-w.lead(r.Kind), tablesFirst), Due: decode - decodeMargin, Decode: decode,
	}
	if r.Filler && r.enter != nil {
		w.fill(&u, r, i)
	} else {
		w.border(&u, r, i)
	}
	w.avoidJump(&u, r.Kind)
	w.misbehave(&u, r, p, i)

	// Every stamp is in the clock that holds while its packet is sent.
	base := w.track.timebase.At(u.Release)
	w.mark(&u, r, i, base)
	header := ts.PESHeader{
		StreamID: w.track.codec.StreamID, Payload: u.Size, Stamped: true,
		PTS: base.STC(w.time(r.Kind, r.first+int(from.Index)) + w.stampError(r)).PTS(), DTS: base.STC(u.Decode).PTS(),
	}.Append(nil)
	u.Size += len(header)
	size := u.Size
	u.Append = func(b []byte) ([]byte, error) {
		whole, err := p.Append(append(b, header...), i)
		return whole[:min(len(b)+size, len(whole))], err // a fault may have cut its end off
	}
	return u
}

// border narrows the windows of content next to a junction.
func (w windows) border(u *mux.Unit, r run, i int) {
	isVideo, isLast := r.Kind == codec.Video, i == r.Count-1
	// New content starts the moment the Gap or Filler is over, so that a box
	// which overruns it by a little really loses a little.
	if j := r.enter; j != nil {
		over := j.at[r.Kind] + j.window + w.slot
		if i == 0 && j.level == signalling.Level1 {
			u.Follows = j.gaps[r.Kind]
		}
		if i == 0 && (j.level == signalling.Level1 || isVideo) {
			u.Release, u.Prompt, u.AfterPCR = over, true, j.level == signalling.Level0
		}
		u.Release = max(u.Release, over)
	}
	// Old content is all there by its Out Point. Its last packet waits until
	// then, so that the Gap is no longer than was asked for.
	switch j := r.leave; {
	case j != nil && (isVideo || j.level == signalling.Level1):
		out := [...]clock.Ticks{j.videoOut, j.at[codec.Audio]}[r.Kind]
		if u.Due = min(u.Due, out-w.slot); isLast {
			u.TailAfter, u.Precedes = u.Due-w.crowd, j.gaps[r.Kind]
		}
	case j == nil && isLast && isVideo:
		// Tools take a stream's length from its last time stamps in the file.
		u.Release = max(u.Release, u.Due-w.track.plan.Buffer.Rate.Time(int64(2*u.Size))-w.video.Period)
	}
	// A stream that is sent far ahead must not then go 700 ms without a time
	// stamp (ETSI TR 101 290, 2.5).
	if isVideo && i >= r.Count-2 {
		u.Release = max(u.Release, u.Due-450*clock.Millisecond-w.track.plan.Buffer.Rate.Time(int64(4*u.Size)))
	}
}

// fill times unit i of Filler (SCTE 138, 8.4 and 8.5). No unit straddles the
// switch point, so a box leaves with whole units in its buffers.
func (w windows) fill(u *mux.Unit, r run, i int) {
	j := r.enter
	at := j.at[r.Kind]
	over, before := at+j.window, i == 0
	if r.Kind == codec.Video {
		// Spread the pictures over the whole transmission, so that a box finds an
		// I picture soon wherever it lands. The last need time to be sent.
		last := over - max(w.video.Period, 2*w.track.plan.Buffer.Rate.Time(int64(u.Size)))
		u.Release = j.videoIn + w.slot + (last-j.videoIn)*clock.Ticks(i)/clock.Ticks(r.Count-1)
		u.AfterPCR = u.Opening.RandomAccess
		before = before || u.Release < at-2*max(w.video.Period, 30*clock.Millisecond)
		if i == 0 {
			u.Follows = j.gaps[r.Kind]
		}
	} else if before {
		u.Release = at - w.audioSendTime() - w.crowd - clock.Millisecond
	}
	if u.Prompt = i == 0; before {
		u.Due = min(u.Due, at-w.slot)
	} else {
		u.Release = max(u.Release, at+w.slot)
	}
	if i == r.Count-1 {
		u.TailAfter = over
		if r.Kind == codec.Video {
			// Hurry it, but being a little late only lengthens the Filler.
			u.Due, u.Optional = over+w.crowd, true
		}
	}
}

// avoidJump keeps an audio frame wholly on one side of a jump of the clock
// (ITU-T J.189, 4.3.2.1.1 and 4.3.2.2.1). For video the jump is at a cut already.
func (w windows) avoidJump(u *mux.Unit, kind codec.Kind) {
	jump, near := w.track.jumpNear(u.Decode, 2*w.lead(kind))
	switch {
	case !near || kind == codec.Video:
	case u.Due < jump+w.audioSendTime()+2*w.crowd+decodeMargin:
		u.Due = min(u.Due, jump-w.slot)
	default:
		u.Release = max(u.Release, jump+w.slot)
	}
}

// mark gives the packets on each side of a splice the fields of ITU-T J.189,
// 4.3.2. At Level 0 the splice is where the Filler begins.
func (w windows) mark(u *mux.Unit, r run, i int, base clock.Base) {
	splice := func(decode clock.Ticks) ts.Splice {
		return ts.Splice{Seamless: true, Type: w.track.plan.SpliceType, NextDTS: base.STC(decode).PTS()}
	}
	if i == 0 && r.enter != nil && (r.Filler || r.enter.level == signalling.Level1) {
		u.Opening.Splice = splice(u.Decode)
		u.Opening.Splice.Countdown = ts.InPoint
	}
	if i == r.Count-1 && r.leave != nil && !r.Filler {
		u.Closing = splice(w.decode(r.Kind, r.first+r.Count))
	}
}
