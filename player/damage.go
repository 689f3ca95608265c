package player

import (
	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/demux"
)

// damage follows harm through the chain of prediction, in decoding order.
// libav flags a picture whose own data is bad, but decodes without complaint
// one that is predicted from the wrong picture. Here every picture is taken to
// depend on all the reference pictures since the last random access point.
type damage struct {
	spoilt       bool     // a reference picture is damaged, missing or foreign
	entry        *picture // the last random access point
	spoiltBefore bool     // references were spoilt when it came

	stream demux.Stream
	lost   bool // data has gone missing since the last time stamp
	dts    clock.PTS
	step   clock.Ticks // the last step from DTS to DTS with nothing lost
}

// assess decides what can be known about p before it is decoded.
func (d *damage) assess(p *picture) {
	if d.skipsPictures(p) || p.stream != d.stream {
		d.spoilt = true
	}
	d.stream = p.stream
	if p.RandomAccess {
		d.entry, d.spoiltBefore, d.spoilt = p, d.spoilt, false
	}
	harmed := p.torn || p.lossFollows && p.codec.HidesDamage
	p.leading = p.leads(d.entry)
	p.damaged = harmed || d.spoilt || d.spoiltBefore && p.leading
	d.spoilt = d.spoilt || harmed && p.Reference
}

// skipsPictures reports whether whole pictures may have been lost before p. A
// loss that leaves the decoding times regular was inside one picture.
func (d *damage) skipsPictures(p *picture) bool {
	d.lost = d.lost || p.afterLoss
	if !p.stamped {
		return d.lost && !p.Headless
	}
	lost, step := d.lost, p.dts.STC().Sub(d.dts.STC())
	d.lost, d.dts = false, p.dts
	if !lost {
		d.step = step
	}
	return lost && (step <= 0 || step > d.step*3/2)
}

// blame records that libav found p damaged. That is known only when p comes
// out, by which time later pictures have gone in.
func (d *damage) blame(p *picture, inDecoder []*picture) {
	p.damaged = true
	if !p.Reference || p.leads(d.entry) {
		return
	}
	for _, later := range inDecoder {
		if later.serial > p.serial {
			if later.RandomAccess {
				break
			}
			later.damaged = true
		}
	}
	if d.entry == nil || d.entry.serial <= p.serial {
		d.spoilt = true
	} else {
		d.spoiltBefore = true
	}
}
