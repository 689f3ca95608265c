package libav

import (
	"fmt"
	"io"
	"path/filepath"

	"github.com/asticode/go-astiav"

	"github.com/stb-sim/stb-sim/clock"
)

// An Input reads one video or audio stream of a user's file.
type Input struct {
	// Codec is libav's name for the stream's codec.
	Codec string
	// Tracks are the streams that fitted the Choice.
	Tracks []Track
	// Damaged counts the packets and frames that were bad.
	Damaged int

	file    *astiav.IOContext
	format  *astiav.FormatContext
	stream  *astiav.Stream
	packet  *astiav.Packet
	decoder *Decoder
	ready   []*Frame
	ended   bool

	// A transport stream's clock may jump; shift makes it continuous.
	shift, lastDTS int64
	jumped         bool
	next           clock.Ticks // for a frame with no stamp
}

var tickBase = astiav.NewRational(1, int(clock.Second))

// OpenInput opens a local file. libav is allowed no protocol of its own, so
// neither the name nor a playlist inside can make it open anything else.
func OpenInput(path string, choice Choice) (_ *Input, err error) {
	if path, err = filepath.Abs(path); err != nil {
		return nil, err
	}
	in := &Input{packet: astiav.AllocPacket(), lastDTS: astiav.NoPtsValue}
	defer func() {
		if err != nil {
			in.Close()
		}
	}()
	if in.file, err = astiav.OpenIOContext("file:"+path, astiav.NewIOContextFlags(astiav.IOContextFlagRead)); err != nil {
		return nil, err
	}
	options := astiav.NewDictionary()
	defer options.Free()
	if err := options.Set("protocol_whitelist", "none", 0); err != nil {
		return nil, err
	}
	format := astiav.AllocFormatContext()
	format.SetPb(in.file)
	// Only the extension matters here, and the rest could pass for a pattern.
	if err := format.OpenInput("media"+filepath.Ext(path), nil, options); err != nil {
		return nil, fmt.Errorf("libav cannot read it as one media file: %w", err) // and has freed the context
	}
	in.format = format
	if err := format.FindStreamInfo(nil); err != nil {
		return nil, fmt.Errorf("libav cannot find its streams: %w", err)
	}
	return in, in.choose(choice)
}

func (in *Input) ticks(stamp int64) clock.Ticks {
	return clock.Ticks(astiav.RescaleQ(stamp, in.stream.TimeBase(), tickBase))
}

// read fills in.packet with the stream's next packet. A file that cannot be
// read further has ended.
func (in *Input) read() bool {
	for in.packet.Unref(); in.format.ReadFrame(in.packet) == nil; in.packet.Unref() {
		if in.packet.StreamIndex() == in.stream.Index() {
			in.smooth()
			return true
		}
	}
	return false
}

func (in *Input) smooth() {
	p := in.packet
	if p.Dts() == astiav.NoPtsValue || !in.format.InputFormat().Flags().Has(astiav.IOFormatFlagTsDiscont) {
		return
	}
	if step := in.ticks(p.Dts() + in.shift - in.lastDTS); in.lastDTS != astiav.NoPtsValue && (step < -clock.Second/2 || step > 10*clock.Second) {
		in.shift, in.jumped = in.lastDTS+p.Duration()-p.Dts(), true
	}
	p.SetDts(p.Dts() + in.shift)
	if in.lastDTS = p.Dts(); p.Pts() != astiav.NoPtsValue {
		p.SetPts(p.Pts() + in.shift)
	}
}

// Next returns the next frame and its time, or io.EOF. The caller frees it.
func (in *Input) Next() (*Frame, clock.Ticks, error) {
	keep := func(f *Frame) { in.ready = append(in.ready, f) }
	for len(in.ready) == 0 && !in.ended {
		if in.ended = !in.read(); in.ended {
			_ = in.decoder.Drain(keep) // what it cannot give up was counted going in
		} else if in.decoder.send(in.packet, keep) != nil && in.next != 0 {
			in.Damaged++ // but not at the start, which may be in mid-GOP
		}
	}
	if len(in.ready) == 0 {
		return nil, 0, io.EOF
	}
	f, at := in.ready[0], in.next
	in.ready = in.ready[1:]
	if f.Damaged() {
		in.Damaged++
	}
	if stamp := f.bestStamp(); stamp != astiav.NoPtsValue {
		at = in.ticks(stamp)
	}
	if samples, rate := f.Samples(); samples > 0 {
		in.next = at + clock.FromSamples(int64(samples), rate)
	} else {
		in.next = at + in.Period()
		f.completeColour()
		f.av.SetSampleAspectRatio(in.format.GuessSampleAspectRatio(in.stream, f.av))
	}
	return f, at, nil
}

// Period returns the time between pictures that the file suggests.
func (in *Input) Period() clock.Ticks {
	if rate := in.format.GuessFrameRate(in.stream, nil); rate.Num() > 0 && rate.Den() > 0 {
		return clock.Second * clock.Ticks(rate.Den()) / clock.Ticks(rate.Num())
	}
	return 40 * clock.Millisecond
}

// Duration returns the length that the file claims, or 0.
func (in *Input) Duration() clock.Ticks {
	return clock.Ticks(max(in.format.Duration(), 0)) * clock.Microsecond
}

// Orientation returns how a picture is to be turned for display.
func (in *Input) Orientation(f *Frame) Orientation {
	if matrix := f.displayMatrix(); matrix != nil {
		return orientation(matrix)
	}
	return orientation(in.stream.SideData(astiav.PacketSideDataTypeDisplaymatrix))
}

// A Timing places one packet.
type Timing struct {
	Shown   clock.Span
	Decoded clock.Ticks // clock.Never if the packet has no stamp
	// Early is set if the packet has only a decoding time, which stands in for
	// Shown. Reordering may show it later.
	Early bool
}

// Scan yields the Timing of each remaining packet, without decoding it.
func (in *Input) Scan(yield func(Timing) bool) {
	for next := clock.Ticks(0); in.read(); {
		pts, dts := in.packet.Pts(), in.packet.Dts()
		t := Timing{Shown: clock.Span{From: next}, Decoded: clock.Never, Early: pts == astiav.NoPtsValue && dts != astiav.NoPtsValue}
		if t.Early {
			pts = dts
		}
		if pts != astiav.NoPtsValue {
			t.Shown.From, t.Decoded = in.ticks(pts), in.ticks(pts)
		}
		if dts != astiav.NoPtsValue {
			t.Decoded = in.ticks(dts)
		}
		next = t.Shown.From + in.ticks(in.packet.Duration())
		if t.Shown.To = next; !yield(t) {
			return
		}
	}
}

// Jumped reports whether the clock has jumped, so that seeking by time is unsafe.
func (in *Input) Jumped() bool { return in.jumped }

// Seek moves a fresh Input to a random access point near a time. Formats differ
// in how near, so the caller checks where it has landed.
func (in *Input) Seek(to clock.Ticks) error {
	stamp := astiav.RescaleQ(int64(to), tickBase, in.stream.TimeBase())
	return in.format.SeekFrame(in.stream.Index(), stamp, astiav.NewSeekFlags(astiav.SeekFlagBackward))
}

// Close releases the Input. Closing nil does nothing.
func (in *Input) Close() {
	if in == nil {
		return
	}
	for _, f := range in.ready {
		f.Free()
	}
	in.decoder.Free()
	in.packet.Free()
	if in.format != nil {
		in.format.CloseInput()
	}
	if in.file != nil {
		_ = in.file.Close() // it was only read
	}
}
