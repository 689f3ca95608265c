package headend

import (
	"bytes"
	"cmp"
	"math"

	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/headend/piece"
	"github.com/stb-sim/stb-sim/internal/libav"
	"github.com/stb-sim/stb-sim/internal/scenario"
)

// flaws are the faults that are encoded into a piece, and so belong to its recipe.
type flaws struct {
	Noticeable                     bool // Filler that is grey, or a tone
	OpenGOP, Reshaped, BottomFirst bool
}

// flawRecipes gives every run the flaws that the faults call for.
func (h *Headend) flawRecipes() {
	has := h.scenario.Faults.Has
	for _, m := range h.multiplexes {
		for _, t := range m.tracks {
			for i := range t.runs {
				switch r := &t.runs[i]; {
				case r.Filler:
					r.Flaws.Noticeable = has([...]scenario.FaultName{scenario.BrightFiller, scenario.LoudFiller}[r.Kind])
				case t.addressable && r.Kind == codec.Video:
					r.Flaws = flaws{OpenGOP: has(scenario.OpenGOP), Reshaped: has(scenario.ParameterSets), BottomFirst: has(scenario.FieldParity)}
					r.AfterFiller = r.AfterFiller && !r.Flaws.OpenGOP // that mark is for an IDR picture
				}
			}
		}
	}
}

// leadingPictures is how many B pictures are shown before an open GOP's I picture.
const leadingPictures = 2

// encodeFlawed codes a piece of video that has flaws.
func encodeFlawed(r recipe, plan codec.VideoPlan, pictures pictureReader, w *piece.Writer, step func() error) error {
	params, video := r.Flaws.declare(r.Video), codec.Lookup(r.Video.Codec)
	// An open GOP is predicted from a picture before the piece, which is coded
	// and then left out.
	unsent, leading := 0, 0
	if r.Flaws.OpenGOP {
		plan, unsent, leading = codec.OpenGOPs(plan), 1, leadingPictures
	}
	condition, coded := video.VideoCoder.Conditioner(params, plan, r.Piece), 0
	encoder, err := libav.NewVideoEncoder(params, plan, func(p libav.Packet) error {
		if p.Index < unsent {
			return nil
		}
		unit, err := condition(p.Data, coded, p.Index-unsent)
		if coded++; err != nil {
			return err
		}
		if p.Key {
			unit = video.MarkOpenGOP(unit)
		}
		return w.Add(unit, p.Index-unsent, p.Key)
	})
	if err != nil {
		return err
	}
	defer encoder.Free()
	shape := r.Piece
	shape.Count -= leading
	for i := -unsent; i < r.Count && err == nil; i++ {
		as := libav.BidirectionalPicture
		if i < 0 {
			as = libav.IntraPicture
		} else if i >= leading {
			as = pictureType(shape, plan.GOP, i-leading)
		}
		err = encoder.EncodePicture(as, func(planes []libav.Plane) error {
			if err := pictures.Paint(planes, r.From+max(i, 0)); err != nil {
				return err
			}
			if r.Flaws.retouch(planes); i < 0 {
				return nil
			}
			return step()
		})
	}
	return cmp.Or(err, encoder.Drain())
}

// declare returns the parameters that flawed pictures claim to have.
func (f flaws) declare(p codec.VideoParams) codec.VideoParams {
	if wide := p.Aspect.Float() > 1.5; f.Reshaped && wide {
		p.Aspect = codec.Ratio{Num: 4, Den: 3}
	} else if f.Reshaped {
		p.Aspect = codec.Ratio{Num: 16, Den: 9}
	}
	p.BottomFirst = f.BottomFirst
	return p
}

func (f flaws) retouch(planes []libav.Plane) {
	if luma := planes[0]; f.Noticeable {
		grey := bytes.Repeat([]byte{128}, luma.Width)
		for y := range luma.Height {
			copy(luma.Row(y), grey)
		}
	}
	// One line further down, the earlier field is the bottom one.
	for _, plane := range planes {
		for y := plane.Height - 1; f.BottomFirst && y > 0; y-- {
			copy(plane.Row(y), plane.Row(y-1))
		}
	}
}

// sound returns what a flawed piece has in place of its own sound. The tone is
// for line-up: 1 kHz at -20 dBFS.
func (f flaws) sound(own soundReader, rate int) soundReader {
	if !f.Noticeable {
		return own
	}
	return generated{read: func(channels [][]float32, at int64) {
		for _, samples := range channels {
			for i := range samples {
				samples[i] = float32(0.1 * math.Sin(2*math.Pi*1000*float64(at+int64(i))/float64(rate)))
			}
		}
	}}
}
