package report

import (
	"strings"
	"testing"
)

func FuzzBaseline(f *testing.F) {
	f.Add(`{"schema": 1, "switches": [{"ad": null, "verdict": "masked", "latency_ms": 2, "margin_ms": null}]}`)
	f.Add("\xFF\xFE{\x00}\x00")
	f.Fuzz(func(t *testing.T, text string) {
		b, err := readBaseline("old.json", strings.NewReader(text), "run")
		if err != nil && !strings.HasPrefix(err.Error(), "old.json") {
			t.Fatalf("the error does not name the file: %v", err)
		}
		r := Result{Switches: []Switch{{Verdict: Missed, Ad: new("ad"), Latency: new(1.0)}}}
		if r.Hold(Limits{}, b); err == nil && len(b.Switches) != 1 && len(r.Breaches) == 0 {
			t.Fatal("a different number of switches is no breach")
		}
	})
}
