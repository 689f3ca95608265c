package ts

import (
	"errors"
	"fmt"
	"io"
)

// ErrNoSync means that the input is not a transport stream.
var ErrNoSync = errors.New("not an MPEG-2 transport stream")

const (
	// syncRun sync bytes in step establish sync (ETSI TR 101 290, 5.2.1).
	syncRun = 5
	longRun = 32
	// maxPreamble bounds the search for the first packet, so that a large
	// file of another kind is refused at once.
	maxPreamble = 1 << 20
	timeCoded   = 192
	maxStride   = 204
)

// strides are the spacings of packets in files: plain, after the four-byte
// time code of BDAV, and before 16 bytes of Reed-Solomon parity.
var strides = []int{PacketSize, timeCoded, maxStride}

// A Reader finds the packets in a byte stream, which may begin or end in
// mid-packet and may lose sync on the way.
type Reader struct {
	pieces     pieces
	buf        []byte
	pos        int   // of the next packet in buf
	offset     int64 // of buf[0] in the input
	err        error // why buf cannot grow
	stride     int
	syncLosses int
}

// NewReader returns a Reader of the packets in r.
func NewReader(r io.Reader) *Reader {
	return &Reader{pieces: pieces{in: r, held: -1}}
}

// Hold keeps the packets from an offset on valid, until it is next called.
func (r *Reader) Hold(offset int64) { r.pieces.held = offset }

// Stride returns how many bytes each packet takes in the input, once one has been read.
func (r *Reader) Stride() int { return r.stride }

// SyncLosses returns how often sync has been lost since the first packet.
func (r *Reader) SyncLosses() int { return r.syncLosses }

// Next returns the next packet and its offset in the input, or io.EOF. The
// packet is valid until the following call, unless it is held.
func (r *Reader) Next() (*Packet, int64, error) {
	if r.stride == 0 && !r.hunt(maxPreamble) {
		if r.err != nil && r.err != io.EOF { //nolint:errorlint // io.Reader returns io.EOF bare
			return nil, 0, r.err
		}
		return nil, 0, fmt.Errorf("%w: no run of 188, 192 or 204-byte packets starts in its first %d bytes",
			ErrNoSync, min(r.offset+int64(len(r.buf)), maxPreamble))
	}
	for {
		ahead := r.peek((syncRun + 1) * maxStride)
		if len(ahead) < PacketSize {
			return nil, 0, r.err
		}
		if ahead[0] == syncByte && r.whole(ahead) {
			at := r.offset + int64(r.pos)
			r.pos += min(r.stride, len(ahead))
			return (*Packet)(ahead), at, nil
		}
		r.syncLosses++
		r.pos++
		if !r.hunt(-1) {
			return nil, 0, r.err
		}
	}
}

// Run appends more packets, as Next would return them, as long as they are in step
// and have already been read in, up to a limit.
func (r *Reader) Run(packets []*Packet, offsets []int64, limit int) ([]*Packet, []int64) {
	buf, pos, stride := r.buf, r.pos, r.stride
	for end := min(len(buf)-2*maxStride, pos+limit*stride); pos < end && buf[pos] == syncByte && buf[pos+stride] == syncByte; pos += stride {
		packets, offsets = append(packets, (*Packet)(buf[pos:])), append(offsets, r.offset+int64(pos))
	}
	r.pos = pos
	return packets, offsets
}

// Sift passes over packets that are not wanted, as long as they lie before an
// offset, are in step, and have already been read in.
func (r *Reader) Sift(wanted *PIDSet, before int64) {
	buf, pos, stride := r.buf, r.pos, r.stride
	end := int(min(before-r.offset, int64(len(buf)-2*maxStride)))
	for stride > 0 && pos < end && buf[pos] == syncByte && buf[pos+stride] == syncByte && !wanted[(*Packet)(buf[pos:]).PID()] {
		pos += stride
	}
	r.pos = pos
}

// whole reports whether the packet that opens b is all there: the next one
// follows in step, or at least does not begin inside it.
func (r *Reader) whole(b []byte) bool {
	if len(b) <= r.stride || b[r.stride] == syncByte {
		return true
	}
	for i := 1; i < PacketSize && len(b)-i > r.stride; i++ {
		if inStep(b[i:], r.stride) {
			return false
		}
	}
	return true
}

// hunt moves to the next run of sync bytes, within limit bytes unless limit
// is negative.
func (r *Reader) hunt(limit int) bool {
	for skipped := 0; skipped != limit; skipped++ {
		ahead := r.peek((longRun + 1) * maxStride)
		// Near the end a short run has to do, but one byte proves nothing.
		if len(ahead) < PacketSize || r.stride == 0 && len(ahead) < 2*PacketSize {
			return false
		}
		for _, stride := range strides {
			if inStep(ahead, stride) && !inTimeCode(ahead, stride) {
				r.stride = stride
				return true
			}
		}
		r.pos++
	}
	return false
}

func inStep(b []byte, stride int) bool {
	for i := 0; i < syncRun*stride && i < len(b); i += stride {
		if b[i] != syncByte {
			return false
		}
	}
	return true
}

// inTimeCode reports whether a run of sync bytes is only a slow-moving byte of
// BDAV's time code, with sounder packets just after it.
func inTimeCode(b []byte, stride int) bool {
	sound := func(b []byte) (n int) {
		for n < longRun && n*stride+4 <= len(b) && b[n*stride] == syncByte && b[n*stride+3]&0x30 != 0 {
			n++
		}
		return n
	}
	return stride == timeCoded && max(sound(b[3:]), sound(b[4:])) > sound(b)
}

// peek returns the bytes ahead: at least n, unless the input ends first.
func (r *Reader) peek(n int) []byte {
	if len(r.buf)-r.pos < n && r.err == nil {
		r.offset += int64(r.pos)
		left := r.buf[r.pos:]
		r.buf, r.err = r.pieces.next(left, r.offset, n-len(left))
		r.pos = 0
	}
	return r.buf[r.pos:]
}

// SkipToward moves ahead by whole packets, to shortly before the given
// offset, without reading what lies between. It does nothing unless the input
// can seek.
func (r *Reader) SkipToward(offset int64) error {
	seeker, ok := r.pieces.in.(io.Seeker)
	here := r.offset + int64(r.pos)
	if !ok || r.stride == 0 || r.err != nil || offset-here < 2*readSize {
		return nil
	}
	stride := int64(r.stride)
	r.offset = here + ((offset-here)/stride-1)*stride
	r.buf, r.pos = r.buf[:0], 0
	_, err := seeker.Seek(r.offset, io.SeekStart)
	return err
}
