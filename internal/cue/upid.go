package cue

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
)

// UPIDType is a segmentation_upid_type (Table 8-7, as SCTE 35 extends it).
type UPIDType uint8

// The kinds of identifier.
const (
	UPIDNotUsed UPIDType = iota
	UPIDUserDefined
	UPIDISCI
	UPIDAdID
	UPIDUMID
	UPIDISAN
	UPIDVersionedISAN
	UPIDTID
	UPIDAiringID
	UPIDADI
	UPIDEIDR
	UPIDATSC
	UPIDMPU
	UPIDMID
	UPIDADS
	UPIDURI
	UPIDUUID
	UPIDSCR
)

var upidNames = [...]string{
	"Not Used", "User Defined", "ISCI", "Ad-ID", "UMID", "ISAN", "V-ISAN", "TID", "Airing ID",
	"ADI", "EIDR", "ATSC Content Identifier", "MPU", "MID", "ADS Information", "URI", "UUID", "SCR",
}

func (t UPIDType) String() string {
	if int(t) < len(upidNames) {
		return upidNames[t]
	}
	return fmt.Sprintf("reserved type %#02x", uint8(t))
}

// A UPID identifies a segment's content. It has one of Value, MPU and MID. An
// MPU or MID that does not parse is kept as a Value.
type UPID struct {
	Type  UPIDType
	Value []byte
	MPU   *MPU
	MID   []UPID
}

// Text returns the identifier as a rule sees it: itself if it is printable ASCII,
// and otherwise 0x and upper-case hexadecimal. Spaces part those of an MID.
func (u UPID) Text() string {
	value := u.Value
	if u.MPU != nil {
		value = append(binary.BigEndian.AppendUint32(nil, uint32(u.MPU.FormatIdentifier)), u.MPU.PrivateData...)
	}
	if slices.ContainsFunc(value, unprintable) {
		return fmt.Sprintf("0x%X", value)
	}
	var parts []string
	for _, each := range u.MID {
		parts = append(parts, each.Text())
	}
	return string(value) + strings.Join(parts, " ")
}

// An MPU is a privately defined identifier.
type MPU struct {
	FormatIdentifier Identifier
	PrivateData      []byte
}

func (u *UPID) syntax(m medium) {
	number(m, "segmentation_upid_type", 8, &u.Type)
	m.within(m.length("segmentation_upid_length", 8), func() {
		switch {
		case u.Type == UPIDMPU && m.present("MPU", u.MPU != nil, func(b []byte) bool { return len(b) >= 4 }):
			m.group("MPU", func() {
				number(m, "format_identifier", 32, &filled(&u.MPU).FormatIdentifier)
				octets(m, "private_data", &u.MPU.PrivateData)
			})
		case u.Type == UPIDMID && m.present("MID", len(u.MID) > 0, isMID):
			list(m, "MID", toEnd, &u.MID, (*UPID).syntax)
		default:
			m.optional(func() { octets(m, "segmentation_upid", &u.Value) })
		}
	})
}

// isMID reports whether b is a whole run of type, length and value.
func isMID(b []byte) bool {
	at := 0
	for at+2 <= len(b) {
		at += 2 + int(b[at+1])
	}
	return at > 0 && at == len(b)
}
