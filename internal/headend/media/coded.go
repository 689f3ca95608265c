package media

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/capture"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// maxCoded bounds the frames of one file, which are held in memory. It is over
// an hour at 512 kb/s.
const maxCoded = 256 << 20

// maxLead is how much is read beyond what is needed, for sound that begins
// before its pictures.
const maxLead = 10 * clock.Second

// Coded is a user's audio that is already encoded, and is carried frame by
// frame without being decoded.
type Coded struct {
	Digest Digest
	// Frames begin at a random access point, and all last one Period.
	Frames      []CodedFrame
	Period      clock.Ticks
	Descriptors ts.Descriptors // from its PMT, if it has one
	Changes     []string

	// In a transport stream, start is when the first frame is presented.
	pid    ts.PID
	start  *clock.STC
	stamps []stamp // that no frame has reached yet

	size    int
	needed  clock.Ticks
	skipped int
	full    bool
}

// A stamp is the PTS of the first frame to begin at or after an offset in the stream.
type stamp struct {
	offset int64
	pts    clock.PTS
}

// A CodedFrame is one access unit.
type CodedFrame struct {
	Data         []byte
	RandomAccess bool
}

// LoadCoded reads as much as is needed of a transport stream's audio, or of a
// bare elementary stream.
func LoadCoded(path string, c *codec.Codec, needed clock.Ticks) (*Coded, error) {
	sum, err := digestOf(path)
	if err != nil {
		return nil, err
	}
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	coded, splitter := &Coded{Digest: sum, needed: needed}, c.NewSplitter()
	probe, err := capture.NewProbe("it", f)
	if err == nil {
		err = coded.readTransport(probe, c, splitter)
	} else if errors.Is(err, ts.ErrNoSync) {
		err = coded.readBare(io.NewSectionReader(f, 0, maxCoded), splitter)
	}
	if splitter.Flush(coded.add); err != nil {
		return nil, err
	}
	if len(coded.Frames) == 0 {
		return nil, fmt.Errorf("it has no %s random access point; give a transport stream, or a bare stream with sync words", c.Name)
	}
	if coded.Period*codec.SampleRate*5%clock.Second != 0 { // five frames at 29.97 are whole samples
		return nil, fmt.Errorf("its frames last %v, so it is not at 48 kHz", coded.Period)
	}
	if coded.skipped > 0 {
		coded.Changes = append(coded.Changes, fmt.Sprintf("%d frames before its first random access point left out", coded.skipped))
	}
	return coded, nil
}

func (c *Coded) readBare(r io.Reader, splitter codec.Splitter) error {
	buf, edges := make([]byte, 64<<10), codec.Edges{Start: true}
	for !c.full {
		n, err := r.Read(buf)
		if splitter.Write(buf[:n], edges, c.add); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		edges = codec.Edges{}
	}
	return nil
}

func (c *Coded) readTransport(probe *capture.Probe, want *codec.Codec, splitter codec.Splitter) error {
	stream, err := findAudio(probe, want)
	if err != nil {
		return err
	}
	c.pid, c.Descriptors = stream.PID, stream.Descriptors
	var (
		continuity ts.Continuity
		begun      bool
		written    int64
	)
	for r := ts.NewReader(probe.Reader()); !c.full; {
		p, offset, err := r.Next()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		if p.PID() != stream.PID || !p.HasPayload() {
			continue
		}
		order, data := continuity.Check(p), p.Payload()
		if begun = begun || p.UnitStart(); !begun || order == ts.Duplicate {
			continue
		}
		if p.UnitStart() {
			data, err = c.openPES(data, written)
		}
		if err != nil || order == ts.AfterLoss || p.Errored() || p.Scrambled() {
			return fmt.Errorf("PID %v is damaged or scrambled at byte %d", stream.PID, offset)
		}
		splitter.Write(data, codec.Edges{Start: p.UnitStart()}, c.add)
		written += int64(len(data))
	}
	return nil
}

// openPES notes the stamp of a PES packet, and returns what follows its header.
func (c *Coded) openPES(data []byte, offset int64) ([]byte, error) {
	header, size, err := ts.ParsePESHeader(data)
	if header.Stamped && c.start == nil {
		c.stamps = append(c.stamps, stamp{offset, header.PTS})
	}
	return data[size:], err
}

// findAudio looks first in the programme that gives the pictures.
func findAudio(probe *capture.Probe, want *codec.Codec) (ts.Stream, error) {
	err := fmt.Errorf("it has no %s audio", want.Name)
	shown, _ := probe.Choose(0) // without one, any will do
	for _, program := range append([]capture.Program{shown}, probe.Programs...) {
		for _, s := range program.PMT.Streams {
			switch c := codec.Identify(s, program.PMT.Descriptors); {
			case c == nil || c.Kind != codec.Audio:
			case c == want || c.Decoder != "" && c.Decoder == want.Decoder:
				return s, nil
			default:
				err = fmt.Errorf("its audio is %s, not %s, and a switch cannot change the audio codec (SCTE 138, 1.2)", c.Name, want.Name)
			}
		}
	}
	return ts.Stream{}, err
}

// add takes the next frame. Every stream of a plant keeps to one grid, so the
// usable frames end where their duration changes.
func (c *Coded) add(u codec.Unit) {
	var pts *clock.PTS
	for ; len(c.stamps) > 0 && c.stamps[0].offset <= u.Offset; c.stamps = c.stamps[1:] {
		pts = &c.stamps[0].pts
	}
	switch {
	case c.full:
	case len(c.Frames) == 0 && (!u.RandomAccess || u.Lasts == 0):
		c.skipped++
	case len(c.Frames) > 0 && u.Lasts != c.Period:
		c.full = true
		c.Changes = append(c.Changes, fmt.Sprintf("only its first %d frames used, since the next lasts %v and not %v", len(c.Frames), u.Lasts, c.Period))
	default:
		if c.start == nil && pts != nil {
			c.start = new(pts.STC().Add(-c.Length()))
		}
		c.Frames, c.Period = append(c.Frames, CodedFrame{slices.Clone(u.Data), u.RandomAccess}), u.Lasts
		c.size += len(u.Data)
		c.full = c.size > maxCoded || c.Length() > c.needed+maxLead
	}
}

// Length returns how long the frames last.
func (c *Coded) Length() clock.Ticks { return clock.Ticks(len(c.Frames)) * c.Period }

// Entry returns the random access point nearest to frame n of the file played
// in a loop, as a number in that loop.
func (c *Coded) Entry(n int) int {
	for d := 0; ; d++ {
		for _, i := range []int{n + d, n - d} {
			if i >= 0 && c.Frames[i%len(c.Frames)].RandomAccess {
				return i
			}
		}
	}
}

// Peak returns the size of the largest frame, and the highest rate over half a second.
func (c *Coded) Peak() (maxFrame int, rate ts.Bitrate) {
	for _, f := range c.Frames {
		maxFrame = max(maxFrame, len(f.Data))
	}
	return maxFrame, ts.PeakRate(len(c.Frames), func(i int) int { return len(c.Frames[i].Data) }, c.Period, clock.Second/2)
}
