package fetch

import (
	"cmp"
	"errors"
	"fmt"
	"io"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/demux"
	"github.com/stb-sim/stb-sim/event"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/dvr"
	"github.com/stb-sim/stb-sim/internal/ts"
)

const (
	// storedProgram is the one program of a stored ad's file.
	storedProgram = 1
	// soundSlack is how many frames shorter the sound may be, from rounding.
	soundSlack = 2
)

// An unpacker stands where a set-top's decoders would, and takes an ad apart as it arrives.
type unpacker struct {
	library   *dvr.Library
	clip      *dvr.Clip
	emit      func(demux.Register, []byte)
	splitters [2]codec.Splitter
	units     [2]int
	err       error
}

// unpack passes on each unit of an ad, or says why they are not those of a clip in a library's format.
func unpack(r io.Reader, library *dvr.Library, clip *dvr.Clip, emit func(demux.Register, []byte)) error {
	u := &unpacker{library: library, clip: clip, emit: emit}
	d := u.demux()
	for packets := ts.NewReader(r); u.err == nil && !u.has(0); {
		p, _, err := packets.Next()
		switch {
		case errors.Is(err, io.EOF):
			return u.finish()
		case errors.Is(err, ts.ErrNoSync):
			return ts.ErrNoSync
		case err != nil:
			return err
		}
		d.WritePacket(p)
	}
	return u.err
}

func (u *unpacker) demux() *demux.Demux {
	clk := new(clock.Virtual)
	log := event.NewLog(clk)
	log.Attach(func(_ clock.Ticks, e event.Event) {
		if d, ok := e.(demux.Damage); ok && d.Fault != demux.PacketRepeated {
			u.fail("it is damaged: there is a %v", d)
		}
	})
	d := demux.New(demux.Config{Clock: clk, Log: log, Decoders: u})
	d.WatchProgram(storedProgram, func(s demux.Service) {
		for r, want := range u.library.Codecs {
			if want != "" && s.Streams[r].Codec != want {
				u.fail("its %v is %s, and the channel's is %s", demux.Register(r), cmp.Or(s.Streams[r].Codec, "missing"), want)
			} else if want != "" && u.splitters[r] == nil {
				u.splitters[r] = codec.Lookup(want).NewSplitter()
				d.Preset(demux.Register(r), s.Streams[r])
			}
		}
	})
	return d
}

// has reports whether all the pictures have come, and all but some frames of the sound.
func (u *unpacker) has(but int) bool {
	return u.units[demux.Video] == u.clip.Tracks[demux.Video].Units &&
		(u.splitters[demux.Audio] == nil || u.units[demux.Audio] >= max(u.clip.Tracks[demux.Audio].Units-but, 1))
}

func (u *unpacker) finish() error {
	for r, s := range u.splitters {
		if s != nil {
			s.Flush(func(unit codec.Unit) { u.take(demux.Register(r), unit) })
		}
	}
	if !u.has(soundSlack) {
		u.fail("it ends after %d of its %d pictures, and %d of its %d frames of sound",
			u.units[demux.Video], u.clip.Tracks[demux.Video].Units, u.units[demux.Audio], u.clip.Tracks[demux.Audio].Units)
	}
	return u.err
}

func (u *unpacker) fail(format string, args ...any) {
	u.err = cmp.Or(u.err, fmt.Errorf(format, args...))
}

// SetClock implements [demux.Decoders]. An ad is played by the channel's clock.
func (*unpacker) SetClock(clock.Base, demux.ClockJumped) {}

// Interrupt implements [demux.Decoders].
func (*unpacker) Interrupt() {}

// Write implements [demux.Decoders].
func (u *unpacker) Write(r demux.Register, c *demux.Chunk) {
	if r == demux.Video && c.Stamped && c.PTS.STC().Sub(c.DTS.STC()) > 3*u.library.Periods[r]/2 {
		u.fail("it has B pictures, which a stored ad as build writes it has not")
	}
	u.splitters[r].Write(c.Data, codec.Edges{Start: c.Start, End: c.End, Broken: c.Broken}, func(unit codec.Unit) { u.take(r, unit) })
}

func (u *unpacker) take(r demux.Register, unit codec.Unit) {
	if r == demux.Video && u.units[r] == 0 {
		u.checkFormat(unit)
	}
	if u.err == nil && u.units[r] < u.clip.Tracks[r].Units {
		u.units[r]++
		u.emit(r, unit.Data)
	}
}

// checkFormat holds an ad's first picture to the Filler's, which has the channel's format.
func (u *unpacker) checkFormat(first codec.Unit) {
	c := codec.Lookup(u.library.Codecs[demux.Video])
	sequence := func(unit codec.Unit) *codec.Sequence { return c.NewExaminer(c.Labels[0].Type)(unit).Sequence }
	filler, err := u.library.Filler.Tracks[demux.Video].Append(nil, 0)
	got, want := sequence(first), sequence(c.Describe(filler))
	switch {
	case err != nil:
		u.fail("%w", err)
	case got == nil || !first.RandomAccess:
		u.fail("it does not begin with a random access point")
	case want != nil && (got.Width != want.Width || got.Height != want.Height || got.Period != want.Period):
		u.fail("its pictures are %d×%d every %v, and the channel's %d×%d every %v", got.Width, got.Height, got.Period, want.Width, want.Height, want.Period)
	}
}
