package codec

import "slices"

// All lists every codec, those that are only recognised included.
func All() []*Codec { return slices.Clone(all) }

// Encoder returns libav's name for the encoder that the head-end uses, or "" if it cannot encode the codec.
func (c *Codec) Encoder() string {
	// Every codec can plan the plainest stream, and all its plans name one encoder.
	switch {
	case c.VideoCoder != nil:
		f := Formats()[0]
		plan, _ := c.VideoCoder.Plan(VideoParams{Codec: c.ID, Format: f, Width: f.Widths()[0], Aspect: Ratio{4, 3}})
		return plan.Encoder
	case c.AudioCoder != nil:
		plan, _ := c.AudioCoder.Plan(AudioParams{Codec: c.ID})
		return plan.Encoder
	}
	return ""
}
