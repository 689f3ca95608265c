package engine

import (
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/signalling"
)

// bookingNotice is how long before its switch point the box takes up a Booking.
const bookingNotice = clock.Second

// A Booking is a content set of which the box is told out of band, switch
// points and all (SCTE 138, A.5.1). It is for streams that have no signalling.
type Booking struct {
	Break, Set    int  // Set counts from 0
	Last          bool // no set follows in this break
	Offers        []Offer
	Opens, Closes Point
}

// book has the box take up the bookings that are still to come, one at a time.
func (e *Engine) book(bookings []Booking) {
	e.booking.Stop()
	i := slices.IndexFunc(bookings, func(b Booking) bool { return b.Opens.First() > e.cfg.Clock.Now() })
	if i < 0 {
		return
	}
	b := bookings[i]
	e.booking = e.cfg.Clock.At(max(b.Opens.First()-bookingNotice, e.cfg.Clock.Now()), func() {
		slot := signalling.Slot{Break: uint32(b.Break), Set: uint8(b.Set)}
		b.Closes.closes = b.Last
		if set, next := e.set(slot, b.Opens), e.set(signalling.Slot{Break: slot.Break, Set: slot.Set + 1}, b.Closes); set != nil && next != nil {
			set.announced, set.offers, set.closes = true, b.Offers, b.Closes
			set.context.Number = b.Set + 1
			e.prepare(set)
			e.arm(set, b.Opens)
			e.arm(next, b.Closes)
		}
		e.book(bookings[i+1:])
	})
}
