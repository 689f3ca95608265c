package asrun

import (
	"reflect"
	"testing"

	"github.com/stb-sim/stb-sim/decision"
)

func TestTwoBoxesInOneHomeBothCount(t *testing.T) {
	state := func(begun int, times ...decision.Time) State {
		return State{"home": {"ad": {Begun: begun, Impressions: len(times), Times: times}}}
	}
	before := state(1, 10)
	got := before.With(before, state(2, 10, 20)).With(before, state(4, 10, 20, 30))
	if !reflect.DeepEqual(got, state(5, 10, 20, 20, 30)) || !reflect.DeepEqual(before, state(1, 10)) {
		t.Errorf("%v, from %v", got, before)
	}
}
