package targeting

import (
	"strings"
	"testing"

	"github.com/stb-sim/stb-sim/clock"
	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/internal/yamlfile"
)

func TestARecordedScriptCanBeReadHoweverLongTheRun(t *testing.T) {
	for name, rule := range map[string]string{"many": "income > 1", "long": "income > 1" + strings.Repeat(" or income > 1", 50)} {
		plan := New()
		if err := plan.Resolve(Given{}, nil); err != nil {
			t.Fatal(err)
		}
		script := plan.Record()
		script.Tell(0, decision.Command{Attributes: map[string]decision.Value{"children": decision.Number(1)}})
		for at := range clock.Ticks(2 * maxMessages) {
			script.Zap(Zap{At: at, Channel: 1})
			script.HandOver(Handover{At: at, Household: `"no. 1"`})
			script.Tell(at, decision.Command{Campaigns: []decision.Campaign{{Name: "a", Ads: []string{"a"}, Rule: rule}}})
		}
		again := New()
		root, err := yamlfile.Parse(name, []byte(plan.YAML()))
		if err == nil {
			err = root.Read(again.ManifestFields(yamlfile.Fields{}))
		}
		if err == nil {
			err = again.Resolve(Given{}, nil)
		}
		if err != nil {
			t.Fatal(err)
		}
		last := len(plan.Handovers) - 1
		if !script.Full() || len(again.Control) != len(plan.Control) || again.Handovers[last].At != clock.Ticks(last) || again.Handovers[last].Household != `"no. 1"` {
			t.Errorf("%s: %d messages came back as %d, and the last handover as %+v", name, len(plan.Control), len(again.Control), again.Handovers[last])
		}
	}
}
