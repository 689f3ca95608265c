package engine

import (
	"fmt"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/internal/avail"
)

// A stay is one time on the disk, which may fill several slots back to back.
type stay struct {
	*slotOnDisk
	moves         [2]bool
	delay         clock.Ticks // from decoding a picture to presenting it
	from          [2]clock.Ticks
	until         [2]clock.Ticks // clock.Never until the return is settled
	spot          clock.Span     // the time of the ad that is playing
	spent         bool           // no further ad fits the slot
	found         bool           // the disk has that ad
	waited        Stage          // for it
	lost          string         // why it could not be played to its end, if it could not
	acted, chosen clock.Ticks    // when the box began on that ad, and had decided on it
	// soundSignal is when the audio came to its latest switch point, and
	// soundCut where that lies; each is clock.Never once it has been reported.
	soundSignal, soundCut clock.Ticks
	soundOwed             bool // its Connected has yet to be emitted
}

// leave begins a stay, if a slot starts by the picture u.
func (e *Engine) leave(u Unit) {
	slot := e.slotBy(u.Due + u.Lasts/2)
	if slot == nil {
		return
	}
	// The pictures that are shown before u, but sent after it, are left along with it.
	unsent := min((u.Due-e.live.passed).Count(u.Lasts)-1, (u.Due-u.Decode).Count(u.Lasts)+maxAhead)
	cut := u.Due - u.Lasts*clock.Ticks(unsent)
	e.stay = &stay{delay: max(cut-u.Decode, 0), until: [2]clock.Ticks{clock.Never, clock.Never}, waited: DiskStage}
	for r, out := range slot.out {
		e.stay.moves[r] = out < clock.Never && e.cfg.Disk.Place().Streams[r].PID != demux.NoPID
	}
	e.stay.from = [2]clock.Ticks{cut, e.live.nearestFrame(cut + offset(slot.out))}
	e.fill(slot, cut, u, e.at, "the nearest place at which the feed can be left")
}

const (
	// maxAhead is the most pictures by which a stream's coding order runs ahead.
	maxAhead = 16
	// maxSoundLag is the most by which sound is sent after its pictures.
	maxSoundLag = 3 * clock.Second
)

// offset returns how long after the video the audio is spliced, in Component Splice Mode.
func offset(at [2]clock.Ticks) clock.Ticks {
	if max(at[demux.Video], at[demux.Audio]) == clock.Never {
		return 0
	}
	return at[demux.Audio] - at[demux.Video]
}

// fill starts on a slot with the picture at cut.
func (e *Engine) fill(slot *slotOnDisk, cut clock.Ticks, u Unit, from Place, limit string) {
	e.stay.slotOnDisk, e.stay.spent, e.stay.lost = slot, false, ""
	if slot.cue != nil {
		slot.cue.Take(fmt.Sprintf("the box left for %s, on its disk, %s", slot.first.Ad, offBy(cut, slot.start(), u.Lasts, limit)))
	}
	e.play(slot.first.Ad, cut, from, max((slot.start()-cut).Count(u.Lasts), 0))
}

func (e *Engine) play(ad string, cut clock.Ticks, from Place, skipped int) {
	s, now := e.stay, e.cfg.Clock.Now()
	s.played, s.found = append(s.played, ad), false
	trigger, choice := e.think(ad)
	s.acted, s.chosen = now+trigger, now+trigger+choice
	s.spot = e.cfg.Disk.Play(ad, cut, trigger+choice, SpotNews{
		Found: func(waited Stage) {
			s.found, s.waited = true, waited
			e.connectDisk(s, demux.Video, now)
			e.connectSound(s)
		},
		Lost: func(at clock.Ticks, reason string) {
			e.cfg.Log.Emit(Abandoned{ad, at, at > s.spot.From, reason})
			s.spot.To, s.spent, s.lost = at, true, reason
		},
	})
	to := e.cfg.Disk.Place()
	for r, moves := range s.moves {
		if !moves {
			to.Streams[r] = e.at.Streams[r]
		}
	}
	sound := clock.Span{From: max(e.live.nearestFrame(cut), s.from[demux.Audio])}
	sound.To = max(e.live.nearestFrame(s.spot.From), sound.From)
	e.announceCut(Switching{Ad: ad, From: from, To: to, Skipped: skipped, Point: Point{
		Window:  s.spot.From - s.delay - now,
		Streams: [2]Timing{{now, clock.Span{From: cut, To: s.spot.From}}, {now, sound}},
	}})
}

func (e *Engine) announceCut(s Switching) {
	s.Moves, s.Stored = e.stay.moves, true
	if !s.Moves[demux.Video] {
		s.Skipped = 0
	}
	if e.stay.soundOwed { // an ad too short for its sound to have begun
		e.cfg.Log.Emit(Connected{Register: demux.Audio, Signal: e.cfg.Clock.Now()})
	}
	e.stay.soundOwed = s.Moves[demux.Audio]
	e.stay.soundSignal, e.stay.soundCut = clock.Never, s.Point.Streams[demux.Audio].Filler.From
	e.cfg.Log.Emit(Triggered{s.Point})
	e.cfg.Log.Emit(s)
}

// readPicture follows a stay by one live picture.
func (e *Engine) readPicture(u Unit) (live bool) {
	s, half := e.stay, u.Lasts/2
	ends, next := s.ends(), u.Decode+s.delay // the time of the picture that replaces u
	end := min(ends[demux.Video], ends[demux.Audio])
	if !s.spent && next+half >= s.spot.To && s.spot.To+half < end {
		e.nextSpot(end, half)
	}
	if s.spent && end == clock.Never || s.lost != "" {
		end = min(end, s.spot.To)
	}
	for b := e.breakBy(min(next, end-u.Lasts)); b != nil; b = e.breakBy(min(next, end-u.Lasts)) {
		e.breaks++
		b.Pass("the box was already away, for " + s.first.Ad)
	}
	canReturn := u.Due+half >= end && (u.RandomAccess || !s.moves[demux.Video])
	if canReturn || next+half >= end {
		if slot := e.slotBy(max(next, end) + half); slot != nil {
			cut := next + u.Lasts*clock.Ticks(max((slot.start()-next).Count(u.Lasts), 0))
			e.account(cut, u.Lasts, "the box went straight on to the next break")
			e.fill(slot, cut, u, e.cfg.Disk.Place(), "the end of the break before")
		} else if canReturn {
			e.comeBack(u, end, ends)
			return true
		}
	}
	if s.moves[demux.Video] {
		e.cfg.Disk.Supply(u, clock.Span{From: s.from[demux.Video], To: next + u.Lasts})
	}
	return !s.moves[demux.Video]
}

// nextSpot follows an ad that has ended with another, if there is room.
func (e *Engine) nextSpot(end, slack clock.Ticks) {
	s := e.stay
	if s.spent = end-s.spot.To+slack < avail.MinSpot; s.spent {
		return
	}
	choice := e.chooseStored(s.slotOnDisk, s.spot.To-s.start())
	if s.spent = choice.Ad == decision.Default; !s.spent {
		e.play(choice.Ad, s.spot.To, e.cfg.Disk.Place(), 0)
	}
}

// account settles the cues of a slot that ends at cut.
func (e *Engine) account(cut, period clock.Ticks, how string) {
	s := e.stay
	if s.cue == nil {
		return
	}
	switch spare := cut - s.spot.To; {
	case spare > period/2:
		s.cue.Remark(fmt.Sprintf("Filler made up the last %v", spare))
	case spare < -period/2:
		s.cue.Remark(fmt.Sprintf("%s was cut short by %v", s.played[len(s.played)-1], -spare))
	}
	s.cue.Return(how)
}

// comeBack returns to the live stream with the picture u.
func (e *Engine) comeBack(u Unit, end clock.Ticks, named [2]clock.Ticks) {
	s, now := e.stay, e.cfg.Clock.Now()
	how, skipped := offBy(u.Due, end, u.Lasts, "the feed's next random access point"), (u.Due - end).Count(u.Lasts)
	switch {
	case s.lost != "":
		how, skipped = "at the feed's next random access point, because the ad could not be fetched: "+s.lost, 0
	case named[demux.Video] == clock.Never && named[demux.Audio] == clock.Never:
		how, skipped = "when its ads had run out", 0
	case s.cue != nil && s.cue.Prompt:
		how, skipped = "at the feed's next random access point", 0
	case s.cue != nil && s.cue.LateEnd:
		how = fmt.Sprintf("%v late, since that time had passed when it heard of it", u.Due-end)
	}
	e.account(u.Due, u.Lasts, "the box came back "+how)
	if s.moves[demux.Video] {
		e.cfg.Disk.Supply(u, clock.Span{From: s.from[demux.Video], To: u.Due})
		e.cfg.Disk.Release(demux.Video)
		e.live.resumed = u.Due - u.Lasts/4
	}
	s.until, s.found = [2]clock.Ticks{u.Due, e.live.nearestFrame(u.Due + offset(named))}, true
	instant := func(r demux.Register) Timing { return Timing{now, clock.Span{From: s.until[r], To: s.until[r]}} }
	e.announceCut(Switching{Ad: decision.Default, From: e.cfg.Disk.Place(), To: e.at, Skipped: max(skipped, 0), Point: Point{
		Window: u.Due - s.delay - now, Streams: [2]Timing{instant(demux.Video), instant(demux.Audio)},
	}})
	if e.cfg.Log.Emit(Connected{Register: demux.Video, Signal: now}); !s.moves[demux.Audio] {
		e.endStay()
	}
}

// readSound follows a stay by one live audio frame. The pictures, which are
// sent ahead of the sound, have already settled where it is cut.
func (e *Engine) readSound(u Unit) (live bool) {
	s, middle := e.stay, u.Due+u.Lasts/2
	if !s.moves[demux.Audio] || middle < s.from[demux.Audio] {
		return true
	}
	if middle >= s.soundCut {
		s.soundSignal, s.soundCut = e.cfg.Clock.Now(), clock.Never
		e.connectSound(s)
	}
	e.cfg.Disk.Supply(u, clock.Span{From: u.Due, To: min(u.Due+u.Lasts, s.until[demux.Audio])})
	if live = middle >= s.until[demux.Audio]; live {
		e.endStay()
	}
	return live
}

func (e *Engine) connectDisk(s *stay, r demux.Register, signal clock.Ticks) {
	w, now := startAt(signal), e.cfg.Clock.Now()
	w.lap(TriggerStage, min(s.acted, now))
	w.lap(DecisionStage, min(s.chosen, now))
	w.lap(s.waited, now)
	e.cfg.Log.Emit(Connected{r, signal, w.stages})
}

func (e *Engine) connectSound(s *stay) {
	if s.found && s.soundSignal < clock.Never {
		e.connectDisk(s, demux.Audio, s.soundSignal)
		s.soundSignal, s.soundOwed = clock.Never, false
	}
}

func (e *Engine) endStay() {
	if e.stay != nil {
		e.cfg.Disk.Release(demux.Video)
		e.cfg.Disk.Release(demux.Audio)
		e.stay = nil
	}
}
