package demux

import "github.com/stb-sim/stb-sim/internal/ts"

// The parts of a PMT (ISO/IEC 13818-1, 2.4.4.8), for callers of ServiceOf.
type (
	// PMT has the fields Program, Version, PCR, Descriptors and Streams.
	PMT = ts.PMT
	// PMTStream is an elementary stream as a PMT lists it: its Type, PID and Descriptors.
	PMTStream = ts.Stream
	// StreamType is a stream_type.
	StreamType = ts.StreamType
	// Descriptors is a descriptor loop.
	Descriptors = ts.Descriptors
	// Descriptor is a Tag and its Data.
	Descriptor = ts.Descriptor
	// DescriptorTag is a descriptor_tag.
	DescriptorTag = ts.Tag
	// Section is a table as it is sent.
	Section = ts.Section
	// TableID is a table_id.
	TableID = ts.TableID
)
