package studio

import (
	"math"

	"github.com/stb-sim/stb-sim/internal/codec"
)

const beepHertz = 1000

// A Tune is the sound of one Clip: a melody over a bass line, and the beep
// that goes with each flash.
type Tune struct {
	rate   float64 // pictures in a second
	cycle  int     // and from flash to flash
	step   float64 // seconds per note
	melody [16]float64
	bass   [4]float64
	bright float64 // strength of the overtone
}

// NewTune composes a Clip's tune.
func NewTune(clip Clip, format codec.Format) *Tune {
	pentatonic := []int{0, 2, 4, 7, 9, 12, 14, 16}
	key := clip.Look * 5 % 12
	pitch := func(semitones int) float64 { return 196 * math.Exp2(float64(key+semitones)/12) }
	t := &Tune{rate: format.Rate.Float(), cycle: flashCycle(format), step: 0.17 + 0.1*chance(clip.Look, 0, 0), bright: 0.5 * chance(clip.Look, 0, 1)}
	degree := 0
	for i := range t.melody {
		t.melody[i] = pitch(pentatonic[degree])
		degree = (degree + len(pentatonic) + []int{-2, -1, 1, 2, 3}[int(5*chance(clip.Look, i, 2))]) % len(pentatonic)
	}
	for i, semitones := range []int{0, -3, 5, 7} {
		t.bass[i] = pitch(semitones - 12)
	}
	return t
}

// Read fills two channels, or the six of 5.1, from sample at on.
func (t *Tune) Read(channels [][]float32, at int64) {
	lead, low := voice{notes: t.melody[:], length: t.step, decay: 2}, voice{notes: t.bass[:], length: 4 * t.step, decay: 1}
	for i := range channels[0] {
		seconds := float64(at+int64(i)) * (1.0 / codec.SampleRate)
		melody, bass := lead.sound(seconds, t.bright), low.sound(seconds, t.bright)
		pan := 0.03 * float64(lead.count%2*2-1)
		left, right := (0.12+pan)*melody, (0.12-pan)*melody
		mix := [6]float64{left, right, 0.09*bass + t.beep(seconds), 0.03 * bass, 0.33 * right, 0.33 * left}
		if len(channels) <= 2 {
			mix[0], mix[1] = left+mix[2], right+mix[2]
		}
		for c, samples := range channels {
			samples[i] = float32(mix[c])
		}
	}
}

// A voice plays notes of equal length, round and round.
type voice struct {
	notes         []float64
	length, decay float64

	count             int // of the note that is sounding
	hertz, start, end float64
}

// sound returns the voice's level at a time, which never runs backwards.
func (v *voice) sound(seconds, bright float64) float64 {
	if seconds >= v.end {
		v.count = max(int(seconds/v.length), 0)
		v.hertz, v.start, v.end = v.notes[v.count%len(v.notes)], float64(v.count)*v.length, float64(v.count+1)*v.length
	}
	age := seconds - v.start
	fall, turns := v.length/(v.length+v.decay*age), v.hertz*age
	return (sine(turns) + bright*sine(2*turns)) * ramp(age, v.length) * fall * fall
}

func (t *Tune) beep(seconds float64) float64 {
	frame := seconds * t.rate
	into := flashFrame(int(frame), t.cycle)
	if into >= flashFrames {
		return 0
	}
	age := (frame - float64(int(frame)-into)) / t.rate
	return 0.2 * ramp(age, flashFrames/t.rate) * sine(beepHertz*age)
}

// sineSteps keeps the error of sine under -120 dB.
const sineSteps = 4096

var sineTable = func() (table [sineSteps + 1]float64) {
	for i := range table {
		table[i] = math.Sin(2 * math.Pi * float64(i) / sineSteps)
	}
	return table
}()

// sine takes an angle in turns, which is not negative.
func sine(turns float64) float64 {
	at := math.Abs(turns) * sineSteps
	i := int(at)
	below, above := sineTable[i%sineSteps], sineTable[i%sineSteps+1]
	return below + (above-below)*(at-float64(i))
}

// ramp takes the click off both ends of a note.
func ramp(age, length float64) float64 {
	const edge = 0.003
	if age > edge && age < length-edge {
		return 1
	}
	return min(age, length-age) / edge
}
