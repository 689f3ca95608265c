package targeting

import (
	"testing"

	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/internal/yamlfile"
)

// FuzzDesk holds that a box obeys whatever message the Desk lets through.
func FuzzDesk(f *testing.F) {
	f.Add(`{"campaigns": [{"name": "ad1", "rule": "children > 0", "caps": "1 in all"}], "pause": "ad2"}`)
	f.Add("resume: [ad1, ad2]")
	f.Add(`{"campaigns": [{"name": "both", "ads": ["ad1", "ad2"], "rule": "income > 'x'"}]}`)
	plan, ads := New(), []string{"ad1", "ad2"}
	if err := plan.Resolve(Given{}, ads); err != nil {
		f.Fatal(err)
	}
	f.Fuzz(func(t *testing.T, body string) {
		root, err := yamlfile.Parse("body", []byte(body))
		if err != nil {
			return
		}
		if command, err := plan.Desk(ads).Campaigns(root); err == nil {
			if err := decision.NewBook(plan.Schema.Clone()).Obey(command); err != nil {
				t.Fatal(err)
			}
		}
	})
}
