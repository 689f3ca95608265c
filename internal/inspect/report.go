package inspect

import (
	"bufio"
	"bytes"
	"encoding/json"
	"io"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
	"github.com/stb-sim/stb-sim/internal/cue"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// A Report is what a file holds. Whatever the file does not show is nil.
type Report struct {
	Schema     int         `json:"schema"`
	PacketSize int         `json:"packet_size"`
	Packets    int64       `json:"packets"`
	Duration   *Millis     `json:"duration_ms"`
	Bitrate    *ts.Bitrate `json:"bitrate"`
	Programs   []*Program  `json:"programs"`
	Warnings   []string    `json:"warnings"`
	Cues       []*Cue      `json:"-"` // see WriteJSON

	keys cue.Keys
}

// Millis is a time that JSON gives in milliseconds.
type Millis clock.Ticks

// MarshalJSON implements json.Marshaler.
func (m Millis) MarshalJSON() ([]byte, error) { return json.Marshal(clock.Ticks(m).Milliseconds()) }

func (m Millis) String() string { return clock.Ticks(m).String() }

// A Program lists every stream that any of its PMTs did, as last described.
type Program struct {
	Number  ts.Program `json:"program_number"`
	PCR     ts.PID     `json:"pcr_pid"`
	CUEI    bool       `json:"cuei_registration"`
	Streams []*Stream  `json:"streams"`

	video *video // nil if it has none that can be split into pictures
}

// A Stream is one elementary stream.
type Stream struct {
	PID           ts.PID          `json:"pid"`
	Type          ts.StreamType   `json:"stream_type"`
	Codec         codec.ID        `json:"codec"`
	Packets       int64           `json:"packets"`
	Bitrate       *ts.Bitrate     `json:"bitrate"`
	Scrambled     bool            `json:"scrambled"`
	ComponentTag  *uint8          `json:"component_tag,omitempty"`
	CueStreamType *cue.StreamType `json:"cue_stream_type,omitempty"`
}

// The codec of a stream that is neither video nor audio.
const (
	cueCodec     codec.ID = "scte35"
	triggerCodec codec.ID = "scte138"
	unknownCodec codec.ID = "unknown"
)

// A Cue is one section received on a cue PID.
type Cue struct {
	Program ts.Program `json:"program_number"`
	PID     ts.PID     `json:"pid"`
	// Packet, counted from 0, is the one that completed the section.
	Packet  int64   `json:"packet"`
	Arrival *Millis `json:"time_ms"`
	Summary string  `json:"summary"`
	Error   string  `json:"error"`
	// SplicePTS is pts_time after pts_adjustment.
	SplicePTS *clock.PTS `json:"splice_pts"`
	// Notice runs from arrival to the splice time, and is negative if late.
	Notice  *Millis  `json:"notice_ms"`
	Picture *Picture `json:"picture"`
	Bytes   []byte   `json:"base64"`

	video *video
}

// A Picture is the one whose time is nearest a cue's (J.181, 7.5.2.1).
type Picture struct {
	PTS    clock.PTS         `json:"pts"`
	Type   codec.PictureType `json:"type"`
	Packet int64             `json:"packet"` // where its PES packet begins
	// Offset runs from the splice time to the picture, and RandomAccess from
	// the picture to the nearest random access point.
	Offset       Millis  `json:"offset_ms"`
	RandomAccess *Millis `json:"random_access_ms"`
}

// WriteJSON writes the report. A cue's fields take far more room than its
// bytes, so they are spelled out one cue at a time.
func (r *Report) WriteJSON(w io.Writer) error {
	head, err := json.MarshalIndent(r, "", "  ")
	if err != nil {
		return err
	}
	out := bufio.NewWriter(w)
	write := func(text string) { _, _ = out.WriteString(text) } // Flush reports a failure
	write(string(bytes.TrimSuffix(head, []byte("\n}"))) + ",\n  \"cues\": [")
	for i, c := range r.Cues {
		_, tree, _ := cue.Dissect(c.Bytes, r.keys) // c.Error has said
		entry, err := json.MarshalIndent(struct {
			*Cue
			Section cue.Tree `json:"section"`
		}{c, tree}, "    ", "  ")
		if err != nil {
			return err
		}
		if i > 0 {
			write(",")
		}
		write("\n    " + string(entry))
	}
	write("\n  ]\n}\n")
	return out.Flush()
}
