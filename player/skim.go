package player

import (
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/codec"
)

// examine reads a picture's headers, and keeps the last that a decoder could begin with.
func (v *videoDecoder) examine(p *picture) {
	if v.attention.Decoding == DecodeAll && !p.RandomAccess {
		return
	}
	if v.examined != p.codec {
		v.examined, v.examiner = p.codec, p.codec.NewExaminer(p.codec.Labels[0].Type)
	}
	if p.facts = v.examiner(p.Unit); p.facts.Headers&(codec.SequenceHeader|codec.SPS) != 0 {
		v.headers = p.codec.Headers(p.Data)
	}
	if p.facts.Sequence != nil {
		v.height = p.facts.Sequence.Height
	}
	// HEVC's fields come out of libav one by one.
	p.second = p.facts.Field && p.codec.ID != "hevc" && v.firstField
	v.firstField = p.facts.Field && !p.second
}

// skim lets out the pictures that a decoder would, once it has had p or, with nil, at the end.
func (v *videoDecoder) skim(p *picture) {
	for _, q := range slices.Clone(v.inDecoder) {
		switch {
		case p == nil || q.epoch != p.epoch && q.stamped && p.stamped:
		case p.stamped && q.stamped && q.pts.STC().Sub(p.dts.STC()) > 0:
			continue
		case !p.stamped && (q == p) != p.facts.Bidirectional, p.stamped && !q.stamped && p.facts.Bidirectional:
			continue
		}
		f := &frame{traits: traits{fields: 2}}
		if s := q.facts.Sequence; s != nil && s.Period > 0 {
			if f.period = s.Period; !q.facts.Field {
				f.fields = max((2 * q.facts.Lasts).Count(s.Period), 2)
			}
		}
		if q.second || q.Headless || q.serial <= v.judged && q.stamped && q.place() < v.screen.covered-clock.Millisecond {
			v.inDecoder = slices.DeleteFunc(v.inDecoder, func(o *picture) bool { return o == q })
		} else {
			v.collect(q.serial, f)
		}
	}
}
