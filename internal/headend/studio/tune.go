package studio

import (
	"math"

	"github.com/stb-sim/stb-sim/internal/codec"
)

const beepHertz = 1000

// A Tune is the sound of one Clip: a melody over a bass line, and the beep
// that goes with each flash.
type Tune struct {
	format codec.Format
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
	t := &Tune{format: format, step: 0.17 + 0.1*chance(clip.Look, 0, 0), bright: 0.5 * chance(clip.Look, 0, 1)}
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
	for i := range channels[0] {
		melody, pan, bass, beep := t.parts(at + int64(i))
		left, right := (0.12+pan)*melody, (0.12-pan)*melody
		mix := [6]float64{left, right, 0.09*bass + beep, 0.03 * bass, right / 3, left / 3}
		if len(channels) <= 2 {
			mix[0], mix[1] = left+mix[2], right+mix[2]
		}
		for c, samples := range channels {
			samples[i] = float32(mix[c])
		}
	}
}

func (t *Tune) parts(n int64) (melody, pan, bass, beep float64) {
	seconds := float64(n) / codec.SampleRate
	note := func(hertz []float64, length, decay float64) (value float64, index int) {
		count := int(seconds / length)
		age := seconds - float64(count)*length
		part := age / length
		fall := 1 / (1 + decay*part)
		turns := hertz[count%len(hertz)] * age
		return (sine(turns) + t.bright*sine(2*turns)) * ramp(age, length) * fall * fall, count
	}
	melody, index := note(t.melody[:], t.step, 2)
	bass, _ = note(t.bass[:], 4*t.step, 1)

	frame := seconds * t.format.Rate.Float()
	if first := int(frame); flashing(first, t.format) {
		for flashing(first-1, t.format) {
			first--
		}
		period := 1 / t.format.Rate.Float()
		age := (frame - float64(first)) * period
		beep = 0.2 * ramp(age, flashFrames*period) * sine(beepHertz*age)
	}
	return melody, 0.03 * float64(index%2*2-1), bass, beep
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
	at := max(turns, 0) * sineSteps
	i := int(at)
	below, above := sineTable[i%sineSteps], sineTable[i%sineSteps+1]
	return below + (above-below)*(at-float64(i))
}

// ramp takes the click off both ends of a note.
func ramp(age, length float64) float64 {
	const edge = 0.003
	return min(age/edge, (length-age)/edge, 1)
}
