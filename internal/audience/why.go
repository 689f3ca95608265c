package audience

// WhyNot gives the commonest things that kept the ad from being chosen, with their shares.
func (a Ad) WhyNot() string { return a.whyNot(3) }

// Percent writes a share as the table does.
func Percent(share float64) string { return percent(share) }
