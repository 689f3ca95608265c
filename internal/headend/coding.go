package headend

import (
	"cmp"
	"maps"

	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/headend/piece"
	"github.com/stb-sim/stb-sim/internal/libav"
)

// fadeSamples is the length of the fade at each end of a piece of sound.
const fadeSamples = 240

func (h *Headend) encodeVideoWith(options map[string]string, r recipe, w *piece.Writer, step func() error) error {
	plan := h.grid.videos[r.Video]
	plan.Options = maps.Clone(plan.Options)
	maps.Copy(plan.Options, options)
	var types []libav.PictureType
	if r.Filler {
		// So many I pictures would push the quantiser up, until black was only nearly black.
		plan.Options["qmax"] = "12"
	} else if types = r.Footage.types; types != nil {
		plan.Options["g"] = "600" // the source's GOPs, however long
	}
	pictures, err := h.cast.pictures(r.Footage, r.Video)
	if err != nil {
		return err
	}
	defer func() { w.Damaged = pictures.Close() }()
	if r.Flaws != (flaws{}) {
		return encodeFlawed(r, plan, pictures, w, step)
	}
	return encodePictures(r.Video, plan, r.Piece, w, 0, func(encoder *libav.Encoder) error {
		for i := range r.Count {
			as := pictureType(r.Piece, plan.GOP, i)
			if i > 0 && i < r.Count-1 && r.From+i < len(types) {
				as = types[r.From+i] // ITU-T J.189, Appendix I
			}
			err := encoder.EncodePicture(as, func(planes []libav.Plane) error {
				return cmp.Or(pictures.Paint(planes, r.From+i), step())
			})
			if err != nil {
				return err
			}
		}
		return nil
	})
}

// encodePictures conditions what feed gives an encoder, and adds it to a piece
// that already has so many pictures.
func encodePictures(params codec.VideoParams, plan codec.VideoPlan, shape codec.Piece, w *piece.Writer, first int, feed func(*libav.Encoder) error) error {
	condition, coded := codec.Lookup(params.Codec).VideoCoder.Conditioner(params, plan, shape), 0
	encoder, err := libav.NewVideoEncoder(params, plan, func(p libav.Packet) error {
		unit, err := condition(p.Data, coded, p.Index)
		if coded++; err != nil {
			return err
		}
		return w.Add(unit, first+p.Index, p.Key)
	})
	if err != nil {
		return err
	}
	defer encoder.Free()
	if err := feed(encoder); err != nil {
		return err
	}
	return encoder.Drain()
}

// pictureType forces the GOPs. Filler has the content's settings, and so its
// parameter sets; only its picture types differ (SCTE 138, 8.4). A piece ends
// on a P picture, since the next begins with an IDR picture and two in a row
// would have to be numbered apart.
func pictureType(p codec.Piece, gop, i int) libav.PictureType {
	switch {
	case i == p.Count-1, p.Filler && i%2 == 1, p.InOrder && i%gop != 0:
		return libav.PredictedPicture
	case i%gop == 0, p.Filler:
		return libav.IntraPicture
	}
	return libav.AnyPicture
}

func (h *Headend) encodeAudio(r recipe, w *piece.Writer, step func() error) error {
	if h.cast.coded != nil {
		return h.cast.carry(r, w)
	}
	return h.encodeSound(r, func(frame []byte, i int) error { return w.Add(frame, i, true) }, step, &w.Damaged)
}

// encodeSound feeds the encoder ahead by its own delay, so that decoded sample
// n is sample n of the footage. Transform blocks overlap their neighbours, and
// a neighbour may come from any other piece: so both ends are silent for that
// overlap, with a short fade inside it.
func (h *Headend) encodeSound(r recipe, add func(frame []byte, i int) error, step func() error, damaged *int) error {
	plan, coder := h.grid.audio, codec.Lookup(h.scenario.Audio.Codec).AudioCoder
	coded := 0
	encoder, err := libav.NewAudioEncoder(plan, func(p libav.Packet) error {
		unit, err := coder.Frame(p.Data, plan)
		if coded++; err != nil || coded > r.Count {
			return err
		}
		return add(unit, coded-1)
	})
	if err != nil {
		return err
	}
	defer encoder.Free()
	sound, length := r.Flaws.sound(h.cast.sound(r.Footage), plan.Rate), r.Count*plan.Samples
	defer func() { *damaged = sound.Close() }()
	level := h.cast.gain(r.Footage)
	for frame := range r.Count {
		err := encoder.EncodeSound(func(channels [][]float32) error {
			first := frame*plan.Samples + plan.Delay
			err := sound.Read(channels, int64(r.From)*int64(plan.Samples)+int64(first))
			for _, samples := range channels {
				for i := range samples {
					fade := float32(min(first+i, length-first-i)-plan.Delay) / fadeSamples
					samples[i] *= level * min(max(fade, 0), 1)
				}
			}
			return cmp.Or(err, step())
		})
		if err != nil {
			return err
		}
	}
	return encoder.Drain()
}
