package libav

import (
	"cmp"
	"fmt"
	"io"
	"maps"

	"github.com/asticode/go-astiav"

	"github.com/stb-sim/stb-sim/internal/codec"
)

// A MoviePlan says what a Movie holds. Its video must not reorder pictures.
type MoviePlan struct {
	Container   string // "mp4" or "mov"
	Format      codec.Format
	Width       int
	PixelAspect codec.Ratio
	BottomFirst bool
	Video       codec.Plan
	Audio       codec.AudioPlan
}

// A Movie is a file of pictures and sound. What its Encoders are given goes
// into the file, from time 0 and without gaps.
type Movie struct {
	Video, Audio *Encoder

	format *astiav.FormatContext
	file   *astiav.IOContext
	packet paddedPacket
	failed error // the writer's own error, of which libav passes on only a code
}

// NewMovie begins a Movie. libav is given no name, and writes only to w. If w
// cannot seek, the file is fragmented. Free the Movie afterwards.
func NewMovie(w io.WriteSeeker, plan MoviePlan) (*Movie, error) {
	m := &Movie{packet: newPaddedPacket()}
	if err := m.begin(w, plan); err != nil {
		m.Free()
		return nil, cmp.Or(m.failed, err)
	}
	return m, nil
}

func (m *Movie) begin(w io.WriteSeeker, plan MoviePlan) (err error) {
	if m.format, err = astiav.AllocOutputFormatContext(nil, plan.Container, ""); err != nil {
		return fmt.Errorf("this FFmpeg cannot write %s: %w", plan.Container, err)
	}
	m.format.SetFlags(m.format.Flags().Add(astiav.FormatContextFlagBitexact))
	if m.Video, err = newMovieEncoder(plan, func(p Packet) error { return m.write(0, m.Video, p) }); err != nil {
		return err
	}
	plan.Audio.Options = withFlags(plan.Audio.Options, "")
	if m.Audio, err = NewAudioEncoder(plan.Audio, func(p Packet) error { return m.write(1, m.Audio, p) }); err != nil {
		return err
	}
	for _, e := range []*Encoder{m.Video, m.Audio} {
		s := m.format.NewStream(nil)
		s.SetTimeBase(e.ctx.TimeBase())
		s.SetSampleAspectRatio(e.ctx.SampleAspectRatio())
		if err := s.CodecParameters().FromCodecContext(e.ctx); err != nil {
			return err
		}
	}

	options, seek := astiav.NewDictionary(), w.Seek
	defer options.Free()
	if _, err := w.Seek(0, io.SeekCurrent); err != nil {
		seek = nil
		if err := options.Set("movflags", "frag_keyframe+delay_moov+default_base_moof", 0); err != nil {
			return err
		}
	}
	m.file, err = astiav.AllocIOContext(64<<10, true, nil, seek, func(b []byte) (int, error) {
		n, err := w.Write(b)
		m.failed = cmp.Or(m.failed, err)
		return n, err
	})
	if err != nil {
		return err
	}
	m.format.SetPb(m.file)
	return m.format.WriteHeader(options)
}

// withFlags adds what the container needs to an encoder's options.
func withFlags(options map[string]string, more string) map[string]string {
	all := map[string]string{"flags": "+global_header+bitexact" + more}
	maps.Copy(all, options)
	return all
}

func newMovieEncoder(plan MoviePlan, emit func(Packet) error) (*Encoder, error) {
	e, c, err := newEncoder(plan.Video.Encoder, emit)
	if err != nil {
		return nil, err
	}
	e.setPictures(plan.Format, plan.Width, plan.PixelAspect, plan.BottomFirst)
	options := withFlags(plan.Video.Options, "")
	if plan.Format.Interlaced {
		options = withFlags(plan.Video.Options, "+ildct")
		options["field_order"] = map[bool]string{false: "tt", true: "bb"}[plan.BottomFirst]
	}
	maps.Copy(options, colorimetry(plan.Format))
	return e.start(c, options)
}

func (m *Movie) write(stream int, from *Encoder, p Packet) error {
	if err := m.packet.fill(p.Data); err != nil {
		return err
	}
	defer m.packet.Unref()
	m.packet.SetStreamIndex(stream)
	m.packet.SetPts(int64(p.Index) * int64(from.step))
	m.packet.SetDts(m.packet.Pts())
	m.packet.SetDuration(int64(from.step))
	if p.Key {
		m.packet.SetFlags(astiav.NewPacketFlags(astiav.PacketFlagKey))
	}
	m.packet.RescaleTs(from.ctx.TimeBase(), m.format.Streams()[stream].TimeBase())
	err := m.format.WriteInterleavedFrame(m.packet.Packet)
	return cmp.Or(m.failed, err)
}

// Finish writes what the Encoders still hold, and the index.
func (m *Movie) Finish() error {
	for _, step := range []func() error{m.Video.Drain, m.Audio.Drain, m.format.WriteTrailer} {
		if err := step(); err != nil {
			return cmp.Or(m.failed, err)
		}
	}
	return m.failed
}

// Free releases the Movie. Freeing nil does nothing.
func (m *Movie) Free() {
	if m == nil {
		return
	}
	if m.format != nil {
		m.format.Free()
	}
	if m.file != nil {
		m.file.Free()
	}
	m.packet.Free()
	for _, e := range []*Encoder{m.Video, m.Audio} {
		if e != nil {
			e.Free()
		}
	}
}
