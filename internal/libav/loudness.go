package libav

import (
	"strconv"

	"github.com/asticode/go-astiav"

	"github.com/stb-sim/stb-sim/internal/codec"
)

// Silence is the loudness of sound that never passes the absolute gate.
const Silence = -70.0

// Loudness returns the integrated loudness of ITU-R BS.1770, in LUFS, of the
// given number of samples. Read fills one block of each channel after another.
func Loudness(plan codec.AudioPlan, samples int64, read func(channels [][]float32, at int64) error) (float64, error) {
	block := plan.Rate / 10
	lufs, f := Silence, newSoundFrame(plan, astiav.SampleFormatFltp, block)
	defer f.Free()
	meter := Filter{
		TagsPerSecond: plan.Rate,
		Chain:         func(*Frame) string { return "ebur128=metadata=1" },
		Emit: func(out *Frame) {
			if value, err := strconv.ParseFloat(out.metadata("lavfi.r128.I"), 64); err == nil {
				lufs = value
			}
		},
	}
	defer meter.Free()
	err := f.av.AllocBuffer(0)
	for at := int64(0); at < samples && err == nil; at += int64(block) {
		if err = f.writable(); err == nil {
			err = read(f.Channels(), at)
		}
		if err == nil {
			err = meter.Write(f, at)
		}
	}
	return lufs, err
}
