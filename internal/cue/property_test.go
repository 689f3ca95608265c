package cue

import (
	flags "flag"
	"os"
	"reflect"
	"testing"

	"pgregory.net/rapid"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/ts"
)

// TestMain fixes the seed, which -rapid.seed overrides.
func TestMain(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": "181", "rapid.checks": "1000", "rapid.nofailfile": "true"} {
		if err := flags.Set(name, value); err != nil {
			panic(err)
		}
	}
	os.Exit(m.Run())
}

// A dealer draws structures in which every field that is not sent is zero.
type dealer struct{ *rapid.T }

func (d dealer) bits(n int) uint64 { return rapid.Uint64Max(1<<n-1).Draw(d.T, "bits") }
func (d dealer) flag() bool        { return rapid.Bool().Draw(d.T, "flag") }
func (d dealer) byte() uint8       { return uint8(d.bits(8)) }
func (d dealer) pts() clock.PTS    { return clock.PTS(d.bits(33)) }
func (d dealer) bytes() []byte     { return some(d, d.byte) }

func some[T any](d dealer, draw func() T) (items []T) {
	for range d.bits(2) {
		items = append(items, draw())
	}
	return items
}

func when[T any](sent bool, value T) (zero T) {
	if sent {
		return value
	}
	return zero
}

func oneOf[T any](d dealer, draws ...func() T) T { return rapid.SampledFrom(draws).Draw(d.T, "kind")() }

func (d dealer) time() SpliceTime { return when(d.flag(), At(d.pts())) }

func (d dealer) insert() Command {
	if d.bits(3) == 7 {
		return &SpliceInsert{SpliceEventID: uint32(d.bits(32)), SpliceEventCancelIndicator: true}
	}
	program, now, lasts := d.flag(), d.flag(), d.flag()
	return &SpliceInsert{
		SpliceEventID: uint32(d.bits(32)), OutOfNetworkIndicator: d.flag(), EventIDCompliant: d.flag(),
		ProgramSpliceFlag: program, SpliceImmediateFlag: now, DurationFlag: lasts,
		SpliceTime:      when(program && !now, d.time()),
		Components:      when(!program, some(d, func() Component { return Component{d.byte(), when(!now, d.time())} })),
		BreakDuration:   when(lasts, BreakDuration{AutoReturn: d.flag(), Duration: d.pts()}),
		UniqueProgramID: uint16(d.bits(16)), AvailNum: d.byte(), AvailsExpected: d.byte(),
	}
}

func (d dealer) event() ScheduledEvent {
	program, lasts, at := d.flag(), d.flag(), UTCTime(d.bits(32))
	return ScheduledEvent{
		SpliceEventID: uint32(d.bits(32)), OutOfNetworkIndicator: d.flag(), ProgramSpliceFlag: program, DurationFlag: lasts,
		UTCSpliceTime: when(program, at), BreakDuration: when(lasts, BreakDuration{Duration: d.pts()}),
		Components: when(!program, some(d, func() ScheduledComponent { return ScheduledComponent{d.byte(), at} })),
	}
}

func (d dealer) upid() UPID {
	plain := func() UPID { return UPID{Type: UPIDType(d.bits(3)), Value: d.bytes()} }
	return oneOf(d, plain,
		func() UPID { return UPID{Type: UPIDMPU, MPU: &MPU{Identifier(d.bits(32)), d.bytes()}} },
		func() UPID { return UPID{Type: UPIDMID, MID: some(d, plain)} })
}

func (d dealer) segmentation() Descriptor {
	program, lasts, sub := d.flag(), d.flag(), d.flag()
	return &SegmentationDescriptor{
		SegmentationEventID: uint32(d.bits(32)), EventIDCompliant: d.flag(), ProgramSegmentationFlag: program,
		Restrictions:             when(d.flag(), &DeliveryRestrictions{d.flag(), d.flag(), d.flag(), uint8(d.bits(2))}),
		Components:               when(!program, some(d, func() SegmentationComponent { return SegmentationComponent{ComponentTag: d.byte(), PTSOffset: d.pts()} })),
		SegmentationDurationFlag: lasts, SegmentationDuration: when(lasts, d.pts()), ShortDuration: lasts && d.flag(),
		UPID: d.upid(), SegmentationTypeID: ProviderPlacementOpportunityStart, SegmentNum: d.byte(), SegmentsExpected: d.byte(),
		HasSubSegments: sub, SubSegmentNum: when(sub, d.byte()), SubSegmentsExpected: when(sub, d.byte()),
	}
}

func (d dealer) section() *Section {
	command := oneOf(d, d.insert,
		func() Command { return &TimeSignal{d.time()} },
		func() Command { return &SpliceSchedule{some(d, d.event)} },
		func() Command { return &SpliceNull{} },
		func() Command { return &BandwidthReservation{} },
		func() Command { return &PrivateCommand{Identifier(d.bits(32)), d.bytes()} },
		func() Command { return &UnknownCommand{0x40, d.bytes()} },
		func() Command {
			return &StreamTypeChange{Version: uint8(d.bits(5)), Next: d.flag(), PCR: ts.PID(d.bits(13)), Streams: some(d, func() NextStream {
				return NextStream{PID: ts.PID(d.bits(13)), Bitrate: 400 * ts.Bitrate(d.bits(30)), Buffer: 2048 * int(d.bits(18))}
			})}
		})
	_, needsLength := command.(openEnded)
	return &Section{
		SAPType: uint8(d.bits(2)), PTSAdjustment: d.pts(), Tier: uint16(d.bits(12)), CommandLengthUndefined: !needsLength && d.flag(),
		Command: command, AlignmentStuffing: d.bytes(),
		Descriptors: some(d, func() Descriptor {
			return oneOf(d, d.segmentation,
				func() Descriptor { return &DTMFDescriptor{Preroll: d.byte(), DTMFChars: string(d.bytes())} },
				func() Descriptor { return &TimeDescriptor{TAISeconds: d.bits(48), TAINs: uint32(d.bits(32))} },
				func() Descriptor { return &PrivateDescriptor{d.byte(), CUEI + 1, d.bytes()} },
				func() Descriptor {
					return &AudioDescriptor{Components: some(d, func() AudioComponent {
						return AudioComponent{d.byte(), "eng", uint8(d.bits(3)), uint8(d.bits(4)), d.flag()}
					})}
				})
		}),
	}
}

func TestAnySectionComesBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := dealer{t}.section()
		wire := must(want.Encode(nil))
		if got, err := Parse(wire, nil); err != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("%+v came back as %+v (%v)", *want, *got, err)
		}
		survives(t, wire, nil)

		want.EncryptedPacket, want.CWIndex = true, 1
		if want.EncryptionAlgorithm = rapid.SampledFrom([]Algorithm{DESECB, DESCBC, TripleDESECB}).Draw(t, "algorithm"); want.EncryptionAlgorithm == TripleDESECB {
			want.CWIndex = 3
		}
		wire = must(want.Encode(testKeys))
		if got, err := Parse(wire, testKeys); err != nil || !reflect.DeepEqual(got.Command, want.Command) {
			t.Fatalf("encrypted, %+v came back as %+v (%v)", *want, *got, err)
		}
		survives(t, wire, testKeys)
	})
}

// A flipped bit always fails the CRC. With the CRC mended, it is either
// refused or kept.
func TestAnyBitMayFlip(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		wire := must(dealer{t}.section().Encode(nil))
		bit := rapid.IntRange(0, 8*len(wire)-1).Draw(t, "bit")
		wire[bit/8] ^= 1 << (bit % 8)
		if _, err := Parse(wire, nil); err == nil {
			t.Fatalf("%x was accepted", wire)
		}
		checkAnyBytes(t, withCRC(hexOf(wire[:len(wire)-crcSize])))
	})
}
