package clock

// A Delay gives how long something takes, which may differ each time. The nil Delay takes none.
type Delay func() Ticks

// Fixed returns a Delay that is always d.
func Fixed(d Ticks) Delay { return func() Ticks { return d } }

// Draw returns how long it takes this time.
func (d Delay) Draw() Ticks {
	if d == nil {
		return 0
	}
	return d()
}
