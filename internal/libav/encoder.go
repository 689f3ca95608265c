package libav

import (
	"fmt"
	"maps"
	"sync"

	"github.com/asticode/go-astiav"

	"github.com/stb-sim/stb-sim/internal/codec"
)

// A Packet is one access unit from an encoder.
type Packet struct {
	Data  []byte
	Index int // of its frame, in presentation order
	Key   bool
}

// An Encoder turns frames into packets, which it passes on in coding order.
type Encoder struct {
	ctx    *astiav.CodecContext
	frame  *Frame // the pattern of those in pool
	pool   []*Frame
	packet *astiav.Packet
	emit   func(Packet) error
	frames int
	step   int         // of the time stamps, from frame to frame
	sound  [][]float32 // the next frame, if it has to be converted
}

func newEncoder(name string, emit func(Packet) error) (*Encoder, *astiav.Codec, error) {
	c := astiav.FindEncoderByName(name)
	if c == nil {
		return nil, nil, fmt.Errorf("this FFmpeg has no %s encoder", name)
	}
	return &Encoder{ctx: astiav.AllocCodecContext(c), frame: newFrame(), packet: astiav.AllocPacket(), emit: emit, step: 1}, c, nil
}

// opening guards the tables that x265 sets up when it is first opened.
var opening sync.Mutex

func (e *Encoder) start(c *astiav.Codec, options map[string]string) (*Encoder, error) {
	opening.Lock()
	defer opening.Unlock()
	err := open(e.ctx, c, options)
	if err == nil {
		err = e.frame.av.AllocBuffer(0)
	}
	if err != nil {
		e.Free()
		return nil, err
	}
	return e, nil
}

// NewVideoEncoder returns an Encoder of 8-bit 4:2:0 pictures.
func NewVideoEncoder(p codec.VideoParams, plan codec.VideoPlan, emit func(Packet) error) (*Encoder, error) {
	e, c, err := newEncoder(plan.Encoder, emit)
	if err != nil {
		return nil, err
	}
	e.setPictures(p.Format, p.Width, p.PixelAspect(), p.BottomFirst)
	options := colorimetry(p.Format)
	maps.Copy(options, plan.Options)
	return e.start(c, options)
}

func (e *Encoder) setPictures(format codec.Format, width int, pixelAspect codec.Ratio, bottomFirst bool) {
	rate, sar := format.Rate, astiav.NewRational(pixelAspect.Num, pixelAspect.Den)
	e.ctx.SetWidth(width)
	e.ctx.SetHeight(format.Height)
	e.ctx.SetPixelFormat(astiav.PixelFormatYuv420P)
	e.ctx.SetSampleAspectRatio(sar)
	e.ctx.SetFramerate(astiav.NewRational(rate.Num, rate.Den))
	e.ctx.SetTimeBase(astiav.NewRational(rate.Den, rate.Num))
	e.frame.av.SetWidth(width)
	e.frame.av.SetHeight(format.Height)
	e.frame.av.SetPixelFormat(astiav.PixelFormatYuv420P)
	e.frame.av.SetSampleAspectRatio(sar)
	if format.Interlaced {
		e.frame.SetInterlaced(bottomFirst)
	}
}

func colorimetry(f codec.Format) map[string]string {
	primaries, transfer := "smpte170m", "smpte170m"
	switch {
	case f.HD():
		primaries, transfer = "bt709", "bt709"
	case f.Height == 576:
		primaries = "bt470bg"
	}
	return map[string]string{"color_primaries": primaries, "colorspace": primaries, "color_trc": transfer, "color_range": "tv"}
}

// NewAudioEncoder returns an Encoder of sound.
func NewAudioEncoder(plan codec.AudioPlan, emit func(Packet) error) (*Encoder, error) {
	e, c, err := newEncoder(plan.Encoder, emit)
	if err != nil {
		return nil, err
	}
	format := c.SampleFormats()[0]
	if format != astiav.SampleFormatFltp {
		for range plan.Channels {
			e.sound = append(e.sound, make([]float32, plan.Samples))
		}
	}
	e.frame.Free()
	e.frame, e.step = newSoundFrame(plan, format, plan.Samples), plan.Samples
	e.ctx.SetChannelLayout(layouts[plan.Layout])
	e.ctx.SetSampleFormat(format)
	e.ctx.SetSampleRate(plan.Rate)
	e.ctx.SetTimeBase(astiav.NewRational(1, plan.Rate))
	return e.start(c, plan.Options)
}

var layouts = map[string]astiav.ChannelLayout{
	"mono": astiav.ChannelLayoutMono, "stereo": astiav.ChannelLayoutStereo,
	"5.1(side)": astiav.ChannelLayout5Point1, "5.1": astiav.ChannelLayout5Point1Back,
}

func newSoundFrame(plan codec.AudioPlan, format astiav.SampleFormat, samples int) *Frame {
	f := newFrame()
	f.av.SetChannelLayout(layouts[plan.Layout])
	f.av.SetSampleFormat(format)
	f.av.SetSampleRate(plan.Rate)
	f.av.SetNbSamples(samples)
	return f
}

// PictureType forces how a picture is coded.
type PictureType = astiav.PictureType

// The picture types that can be asked for.
const (
	AnyPicture           = astiav.PictureTypeNone
	IntraPicture         = astiav.PictureTypeI
	PredictedPicture     = astiav.PictureTypeP
	BidirectionalPicture = astiav.PictureTypeB
)

// EncodePicture has paint draw the next picture, and codes it.
func (e *Encoder) EncodePicture(as PictureType, paint func([]Plane) error) error {
	return e.encode(as, func(f *Frame) error { return paint(f.Planes()) })
}

// EncodeSound has fill write each channel of the next frame, and codes it.
func (e *Encoder) EncodeSound(fill func(channels [][]float32) error) error {
	return e.encode(AnyPicture, func(f *Frame) error {
		if e.sound == nil {
			return fill(f.Channels())
		}
		defer f.setInterleaved(e.sound)
		return fill(e.sound)
	})
}

func (e *Encoder) encode(as PictureType, fill func(*Frame) error) error {
	f, err := e.idleFrame()
	if err != nil {
		return err
	}
	if err := fill(f); err != nil {
		return err
	}
	f.av.SetPictureType(as)
	f.av.SetPts(int64(e.frames * e.step))
	e.frames++
	return e.send(f.av)
}

// idleFrame returns a frame that the encoder does not hold. Taking frames in
// turn spares the allocation and the copy of a picture for each one encoded.
func (e *Encoder) idleFrame() (*Frame, error) {
	for _, f := range e.pool {
		if !f.shared() {
			return f, nil
		}
	}
	f := newFrame()
	e.pool = append(e.pool, f)
	if err := f.av.Ref(e.frame.av); err != nil {
		return nil, err
	}
	return f, f.writable()
}

// Drain passes on the packets still held. The Encoder is then spent.
func (e *Encoder) Drain() error { return e.send(nil) }

func (e *Encoder) send(f *astiav.Frame) error {
	err := e.ctx.SendFrame(f)
	for err == nil {
		if err = e.ctx.ReceivePacket(e.packet); err != nil {
			break
		}
		p := Packet{e.packet.Data(), int(e.packet.Pts()) / e.step, e.packet.Flags().Has(astiav.PacketFlagKey)}
		e.packet.Unref()
		if err := e.emit(p); err != nil {
			return err
		}
	}
	if exhausted(err) {
		return nil
	}
	return fmt.Errorf("encoding frame %d: %w", e.frames, err)
}

// Free releases the encoder.
func (e *Encoder) Free() {
	// A small encoder's memory is better kept for the next than faulted in again.
	const standardDefinition = 720 * 576
	if e.ctx.Width()*e.ctx.Height() > standardDefinition || e.ctx.MediaType() == astiav.MediaTypeVideo && e.ctx.CodecID() != astiav.CodecIDMpeg2Video {
		defer trimHeap()
	}
	e.ctx.Free()
	e.frame.Free()
	for _, f := range e.pool {
		f.Free()
	}
	e.packet.Free()
}
