package decision_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stb-sim/stb-sim/decision"
)

var home = decision.Household{ID: "home", Attributes: map[string]decision.Value{
	"income": decision.Number(50_000), "count": decision.Number(2), "zip": decision.Text("02134"),
	"owner": decision.Flag(true), "pets": decision.List{"dog"},
}}

func ExampleEngine_Choose() {
	engine := decision.Engine{Household: home}
	choice := engine.Choose([]decision.Candidate{
		{Ad: "yachts", Rule: "income > 500000"},
		{Ad: "biscuits", Rule: `"dog" in pets`},
		{Ad: "anyone", Rule: "true"},
	})
	fmt.Println(choice.Ad, "because", choice.Reason)
	// Output: biscuits because home matches "dog" in pets
}

func TestRules(t *testing.T) {
	for rule, want := range map[string]string{
		`income == 50000 and owner`:       "home matches",
		`count in [1, 2]`:                 "home matches",
		`zip startsWith "021"`:            "home matches",
		`len(pets) == 1`:                  "home matches",
		`not owner`:                       "no rule matches home",
		`not (region == "north")`:         `home has no attribute "region"`,
		`zip != 2134`:                     "mismatched types",
		`zip > 5`:                         "invalid operation",
		`zip`:                             "bool",
		`income >`:                        "at character",
		`all(pets, # == "dog")`:           "cannot call all",
		`count in 1..1000000000`:          "cannot use a range",
		`let x = zip + zip; x == zip`:     "cannot declare",
		`now().Year() > 2000`:             "cannot call",
		strings.Repeat("(", 2000) + "yes": "the limit is 1000",
	} {
		engine := decision.Engine{Household: home}
		got := engine.Choose([]decision.Candidate{{Ad: "ad", Rule: rule}})
		if !strings.Contains(got.Reason, want) || (got.Ad == "ad") != (want == "home matches") ||
			(got.Warning == "") != strings.Contains(want, "home") {
			t.Errorf("%.40s: %+v, want %q", rule, got, want)
		}
	}
}

func TestPickIgnoresRulesAndFallsBack(t *testing.T) {
	offered := []decision.Candidate{{Ad: "a", Rule: "true"}, {Ad: "b", Rule: "false"}}
	for want, pick := range map[string]decision.Pick{"b": {"c", "b"}, decision.Default: {"c"}} {
		if got := pick.Choose(offered); got.Ad != want {
			t.Errorf("%v chose %+v", pick, got)
		}
	}
}

func FuzzRule(f *testing.F) {
	f.Add(`"dog" in pets and income / count > 1e4 or zip matches "^0"`)
	f.Fuzz(func(t *testing.T, text string) {
		if rule, err := decision.CompileRule(text); err == nil {
			if matched, err := rule.Match(home); matched && err != nil {
				t.Fatalf("matched in spite of %v", err)
			}
		}
	})
}
