package libav

import (
	"fmt"
	"strconv"

	"github.com/asticode/go-astiav"
)

// maxPixels keeps a damaged header from claiming gigabytes. It admits 4096×2304.
const maxPixels = "9437184"

// A Decoder turns access units into frames.
type Decoder struct {
	ctx    *astiav.CodecContext
	packet paddedPacket
}

// NewDecoder opens the decoder that libav knows by the given name.
func NewDecoder(name string) (*Decoder, error) { return newDecoder(name, 1) }

// NewThreadedDecoder is NewDecoder for video that should be sound. It holds more
// pictures, and gives an error at any damage, from which it is of no further use.
func NewThreadedDecoder(name string) (*Decoder, error) {
	const threads = 3 // on any machine, so that the pictures come out at the same units
	return newDecoder(name, threads)
}

func newDecoder(name string, threads int) (*Decoder, error) {
	codec := astiav.FindDecoderByName(name)
	if codec == nil {
		return nil, fmt.Errorf("this FFmpeg has no %s decoder", name)
	}
	d := &Decoder{ctx: astiav.AllocCodecContext(codec), packet: newPaddedPacket()}
	options := map[string]string{"max_pixels": maxPixels}
	if d.ctx.MediaType() == astiav.MediaTypeAudio {
		// Refuse a frame that fails its CRC, instead of hiding the loss.
		options["err_detect"] = "crccheck+explode"
	} else if codec.ID() == astiav.CodecIDH264 {
		// Unless the stream says how deeply it reorders, libav guesses and
		// drops a picture each time that it has guessed too low.
		options["strict"] = "strict"
	}
	if threads > 1 {
		options["threads"], options["err_detect"] = strconv.Itoa(threads), "explode"
	}
	if err := open(d.ctx, codec, options); err != nil {
		d.Free()
		return nil, err
	}
	return d, nil
}

// Decode decodes one access unit and hands over the frames that are now
// ready, in presentation order. Each has the tag of its own unit. An error
// means that this unit was damaged; the Decoder remains usable.
func (d *Decoder) Decode(unit []byte, tag int64, emit func(*Frame)) error {
	if err := d.packet.fill(unit); err != nil {
		return err
	}
	defer d.packet.Unref()
	d.packet.SetPts(tag)
	return d.send(d.packet.Packet, emit)
}

// Drain hands over the frames still held. The Decoder is then spent.
func (d *Decoder) Drain(emit func(*Frame)) error { return d.send(nil, emit) }

func (d *Decoder) send(p *astiav.Packet, emit func(*Frame)) error {
	failure := d.ctx.SendPacket(p)
	for {
		f := newFrame()
		if err := d.ctx.ReceiveFrame(f.av); err != nil {
			f.Free()
			if exhausted(err) {
				return failure
			}
			return err
		}
		emit(f)
	}
}

// FrameRate returns the rate that the stream declares, or zeros.
func (d *Decoder) FrameRate() (num, den int) {
	r := d.ctx.Framerate()
	return r.Num(), r.Den()
}

// Free releases the decoder. Freeing nil does nothing.
func (d *Decoder) Free() {
	if d != nil {
		d.ctx.Free()
		d.packet.Free()
	}
}
