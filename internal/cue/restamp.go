package cue

import (
	"encoding/binary"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// Restamp adds d to a section's pts_adjustment in place, as a device does that
// restamps its program (7.2.1). The field is never encrypted. Restamp reports
// false, and changes nothing, unless the section is a cue with a sound CRC.
func Restamp(section []byte, d clock.PTS) bool {
	const least = 18 // up to splice_command_type, and CRC_32
	if len(section) < least || ts.TableID(section[0]) != TableID || ts.CRC(section) != 0 {
		return false
	}
	field := ts.Fields{Rest: section[4:]}
	sum := (field.PTS() + d) & clock.MaxPTS
	section[4] = section[4]&^1 | byte(sum>>32)
	binary.BigEndian.PutUint32(section[5:], uint32(sum))
	ts.Seal(section)
	return true
}
