package inspect

import (
	"bufio"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
)

// WriteTable writes the report for people.
func (r *Report) WriteTable(w io.Writer) error {
	out := bufio.NewWriter(w)
	t := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	row := func(cells ...string) { // Flush reports a failure
		_, _ = fmt.Fprintln(t, strings.Join(cells, "\t"))
	}
	head := fmt.Sprintf("%d packets of %d bytes", r.Packets, r.PacketSize)
	if r.Duration != nil {
		head += fmt.Sprintf(", %v at %v", r.Duration, r.Bitrate)
	}
	row(head)
	for _, p := range r.Programs {
		row()
		row(p.heading())
		row("  PID", "TYPE", "RATE", "CODEC")
		for _, s := range p.Streams {
			row("  "+s.PID.String(), fmt.Sprintf("0x%02X", uint8(s.Type)), orDash(s.Bitrate), s.description())
		}
	}
	row()
	if len(r.Cues) == 0 {
		row("No cues.")
	} else {
		row("#", "TIME", "PROGRAM", "PID", "NOTICE", "PICTURE", "NEAREST RAP", "CUE")
	}
	for i, c := range r.Cues {
		picture, entry := c.pictureCells()
		row(fmt.Sprint(i+1), orDash(c.Arrival), fmt.Sprint(c.Program), c.PID.String(), orDash(c.Notice), picture, entry, c.Summary)
	}
	for i, c := range r.Cues {
		if c.Error != "" {
			row(fmt.Sprintf("Cue %d: %s", i+1, c.Error))
		}
		if c.Picture != nil && c.Picture.Packet < c.Packet {
			row(fmt.Sprintf("Cue %d came after the picture that it names (J.181, 7.1).", i+1))
		}
	}
	if err := t.Flush(); err != nil {
		return err
	}
	return out.Flush()
}

func orDash[T fmt.Stringer](v *T) string {
	if v == nil {
		return "-"
	}
	return (*v).String()
}

func (p *Program) heading() string {
	text := fmt.Sprintf("Program %d, PCR on %v", p.Number, p.PCR)
	if p.CUEI {
		text += ", registered CUEI"
	}
	return text
}

func (s *Stream) description() string {
	text := string(s.Codec)
	switch c := codec.Lookup(s.Codec); {
	case c != nil:
		text = c.Name
	case s.Codec == cueCodec:
		text = "SCTE 35 cues"
	case s.Codec == triggerCodec:
		text = "SCTE 138 triggers"
	}
	if s.ComponentTag != nil {
		text += fmt.Sprint(", component ", *s.ComponentTag)
	}
	if s.Scrambled {
		text += ", scrambled"
	}
	if s.Packets == 0 {
		text += ", no packets"
	}
	return text
}

func (c *Cue) pictureCells() (picture, entry string) {
	p := c.Picture
	switch {
	case c.SplicePTS == nil:
		return "-", "-"
	case p == nil:
		return "not found", "-"
	}
	picture, entry = fmt.Sprintf("%s at %d", p.Type, p.PTS), "none"
	if p.Offset != 0 {
		picture += fmt.Sprintf(" (%s)", relative(p.Offset))
	}
	if p.RandomAccess != nil {
		entry = relative(*p.RandomAccess)
	}
	return picture, entry
}

func relative(m Millis) string {
	switch t := clock.Ticks(m); {
	case t < 0:
		return t.Abs().String() + " earlier"
	case t > 0:
		return t.String() + " later"
	}
	return "here"
}
