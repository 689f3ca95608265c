package ts

import "bytes"

// Order says how a packet follows the one before it on its PID.
type Order int

// The outcomes of a continuity check (2.4.3.3).
const (
	InOrder   Order = iota
	Duplicate       // the same packet again, to be discarded
	AfterLoss       // packets are missing before this one
)

// Continuity follows the counter of one PID. The zero value accepts any
// first packet.
type Continuity struct {
	last Packet
	seen bool
}

// Check places p, which must carry payload, after the previous packet.
func (c *Continuity) Check(p *Packet) Order {
	order := InOrder
	switch {
	case !c.seen, p.Counter() == (c.last.Counter()+1)&0x0F:
	case p.Counter() == c.last.Counter() && bytes.Equal(p.Payload(), c.last.Payload()):
		return Duplicate
	case !p.Discontinuity():
		order = AfterLoss
	}
	c.last, c.seen = *p, true
	return order
}
