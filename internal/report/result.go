// Package report is the views of a box's log that measure and record a run.
// docs/measurement.md defines each figure.
package report

import (
	"encoding/json"
	"io"
	"slices"

	"github.com/stb-sim/stb-sim/engine"
	"github.com/stb-sim/stb-sim/internal/live"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// Schema is the version of every JSON document.
const Schema = 1

// A Verdict is what the viewer got from one switch.
type Verdict string

// The verdicts, from best to worst.
const (
	NoSwitch Verdict = "none"     // of a run that had none
	Seamless Verdict = "seamless" // nothing lost, damaged or repeated
	Masked   Verdict = "masked"   // only Filler was lost
	Artifact Verdict = "artifact" // the viewer could see or hear it
	Missed   Verdict = "missed"   // wanted, and not made
)

var ranks = []Verdict{NoSwitch, Seamless, Masked, Artifact, Missed}

// WorseThan orders verdicts.
func (v Verdict) WorseThan(o Verdict) bool { return slices.Index(ranks, v) > slices.Index(ranks, o) }

// Failed reports whether the viewer could tell, or did not get the ad.
func (v Verdict) Failed() bool { return v.WorseThan(Masked) }

// A Result is one run. Durations are milliseconds of emulated time.
type Result struct {
	Schema    int          `json:"schema"`
	Switches  []Switch     `json:"switches"`
	Decisions []Decision   `json:"decisions"`
	AsRun     []Airing     `json:"as_run"`
	Cues      []Cue        `json:"cues"`
	Video     Video        `json:"video"`
	Audio     Audio        `json:"audio"`
	Transport Transport    `json:"transport"`
	Network   []live.Stats `json:"network,omitempty"` // of a live source
	// Breaches are the thresholds that were not met, and the regressions from a baseline.
	Breaches []string `json:"breaches"`
	Warnings []string `json:"warnings"`

	mismatch string // the breach, if any, that is in the number of switches
}

// A Switch is one move of the box, out or back.
type Switch struct {
	Level   engine.Level `json:"level"`
	Ad      *string      `json:"ad"` // nil on the way back
	From    Place        `json:"from"`
	To      Place        `json:"to"`
	Signal  float64      `json:"signal_ms"`
	Latency *float64     `json:"latency_ms"` // nil if missed
	Margin  *float64     `json:"margin_ms"`  // likewise
	// Mismatch is the new content's first sound less its first picture, by their
	// time stamps; nil if either was lost.
	Mismatch *float64 `json:"av_mismatch_ms"`
	Verdict  Verdict  `json:"verdict"`
	Reason   string   `json:"reason"`

	// Breakdown adds up to Latency, and with Waits to FirstPicture. Each is nil if that is.
	Breakdown    *Breakdown `json:"breakdown"`
	Waits        *Waits     `json:"waits"`
	FirstPicture *float64   `json:"first_picture_ms"`
	FirstSound   *float64   `json:"first_sound_ms"`

	Black   float64 `json:"black_ms"`
	Frozen  float64 `json:"frozen_ms"`
	Silent  float64 `json:"silent_ms"`
	Lost    int     `json:"lost_pictures"`
	Damaged int     `json:"damaged_pictures"`
	Wrong   int     `json:"wrong_pictures"`
	// LipSync is positive if the sound is early.
	LipSync      *float64 `json:"lip_sync_ms"`
	LipSyncGrade LipSync  `json:"lip_sync"`
	Clicks       *int     `json:"clicks"` // nil if no sound was decoded
	// PSNR is of the damaged pictures that could be Compared with sound ones; nil if none differed.
	PSNR     *float64 `json:"psnr_db"`
	Compared int      `json:"psnr_pictures"`

	breaches []string
}

// Parts returns the switch's stages and then its waits, as far as they are known.
func (s Switch) Parts() (parts []Part) {
	if s.Breakdown != nil {
		parts = s.Breakdown.Parts()
	}
	if s.Waits != nil {
		parts = append(parts, s.Waits.Parts()...)
	}
	return parts
}

// A Place is a service in a multiplex.
type Place struct {
	Mux      string     `json:"mux"`
	Program  ts.Program `json:"program"`
	VideoPID ts.PID     `json:"video_pid"`
	AudioPID ts.PID     `json:"audio_pid"`
}

// Video counts pictures. Only Presented includes Filler.
type Video struct {
	Presented int `json:"presented"`
	Lost      int `json:"lost"`
	Corrupt   int `json:"corrupt"`
	Repeated  int `json:"repeated"`
}

// Audio measures sound. Only Played includes Filler.
type Audio struct {
	Played  float64 `json:"played_ms"`
	Lost    float64 `json:"lost_ms"`
	Checked Check   `json:"checked"`
}

// A Check says how closely a run's sound was examined.
type Check string

// The checks.
const (
	NoSound    Check = "none"
	Decoded    Check = "decoded"
	FrameLevel Check = "frames" // some or all of it was not decoded
)

// Transport counts faults on the PIDs that the box used.
type Transport struct {
	ContinuityErrors int `json:"continuity_errors"`
	Duplicates       int `json:"duplicate_packets"`
	TransportErrors  int `json:"transport_errors"`
	BadHeaders       int `json:"bad_headers"`
	ClockJumps       int `json:"clock_jumps"`
}

// Failed reports whether any switch was an artifact or was missed, or there is a breach.
func (r *Result) Failed() bool { return r.Worst().Verdict.Failed() || len(r.Breaches) > 0 }

// WriteJSON writes a document for scripts.
func WriteJSON[T any](w io.Writer, document T) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(document)
}
