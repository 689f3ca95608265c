package check

import (
	"slices"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/internal/signalling"
)

const (
	// reach is how far apart the signs of one switch point may be. It is under
	// half the length of the shortest ad.
	reach = 400 * clock.Millisecond
	// leastFiller is the fewest pictures that show a pattern.
	leastFiller = 4
	// maxSightings bounds what the streams can make the checker remember.
	maxSightings = 1 << 14
)

// A Witness is a way in which a switch point is found.
type Witness string

// The witnesses.
const (
	ByName      Witness = "switch list"
	ByCriteria  Witness = "criteria"
	ByCue       Witness = "cue"
	ByCountdown Witness = "countdown"
	ByFiller    Witness = "filler"
	ByGap       Witness = "gap"
)

// A sighting is one sign that a service has a switch point.
type sighting struct {
	by      Witness
	service *service
	span    clock.Span // of presentation: the Filler, or an instant

	claim       *claim
	destination bool // the claim is that a box may go to this service
	cue         *event
	units       units // that are the sign, if it is in the video or audio
	edge        bool  // they begin or end a PID's activity
}

// A claim is what the user or the criteria say of a point.
type claim struct {
	tie   int // shared by the sightings of one break
	level signalling.Level
	opens bool // a content set follows
}

func instant(at clock.Ticks) clock.Span { return clock.Span{From: at, To: at} }

func (c *checker) sight(s sighting) {
	known := func(o sighting) bool {
		return o.by == s.by && o.service == s.service && o.destination == s.destination && s.units == nil && (o.span.From-s.span.From).Abs() <= reach/4 && (s.cue == nil || o.cue.out == s.cue.out)
	}
	if len(c.sightings) < maxSightings && !slices.ContainsFunc(c.sightings, known) {
		c.sightings = append(c.sightings, s)
	}
}

// nextCluster removes and returns the earliest sightings that lie together, if
// no more can join them.
func (c *checker) nextCluster(now clock.Ticks) (cluster []sighting) {
	c.sightings = slices.DeleteFunc(c.sightings, func(s sighting) bool {
		return s.by != ByName && s.service.judged != nil && s.span.From < *s.service.judged+reach
	})
	slices.SortStableFunc(c.sightings, func(a, b sighting) int { return int(a.span.From - b.span.From) })
	if len(c.sightings) == 0 || c.sightings[0].span.From+judgeAge > now {
		return nil
	}
	span, n := c.sightings[0].span, 0
	for ; n < len(c.sightings) && c.sightings[n].span.From <= span.To+reach; n++ {
		if s := c.sightings[n].span; s.Len() > 0 {
			span.To = min(max(span.To, s.To), span.From+maxFiller)
		}
	}
	cluster, c.sightings = slices.Clone(c.sightings[:n]), slices.Delete(c.sightings, 0, n)
	return cluster
}
