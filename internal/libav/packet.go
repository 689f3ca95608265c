package libav

import "github.com/asticode/go-astiav"

// padding is AV_INPUT_BUFFER_PADDING_SIZE: libav reads past a packet's end.
const padding = 64

// A paddedPacket hands Go's bytes to libav, one unit at a time.
type paddedPacket struct {
	*astiav.Packet
	scratch []byte
}

func newPaddedPacket() paddedPacket { return paddedPacket{Packet: astiav.AllocPacket()} }

// fill gives the packet a copy of data. Unref it afterwards.
func (p *paddedPacket) fill(data []byte) error {
	p.scratch = append(append(p.scratch[:0], data...), make([]byte, padding)...)
	if err := p.FromData(p.scratch); err != nil {
		return err
	}
	p.SetSize(len(data))
	return nil
}
