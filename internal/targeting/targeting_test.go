package targeting

import (
	"reflect"
	"strings"
	"testing"

	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/internal/yamlfile"
)

func read(text string, given Given) (*Plan, error) {
	p := New()
	root, err := yamlfile.Parse("lab.yaml", []byte(text))
	if err == nil {
		err = root.Read(p.ManifestFields(yamlfile.Fields{}))
	}
	if err == nil {
		err = p.Resolve(given, []string{"a", "b", "c", decision.Default})
	}
	return &p, err
}

func household(t *testing.T, attributes string) Given {
	t.Helper()
	root, _ := yamlfile.Parse("home.yaml", []byte("id: h\nattributes: "+attributes))
	profiles, err := ReadHouseholds(root)
	if err != nil {
		t.Fatal(err)
	}
	return Given{Households: profiles}
}

const everything = `
air_time: 31 Jan 2026 6:30 PM
impression: 50 %
criteria: {delivery: out of band, arrive: 1.5s}
attributes: {tier: text, renewal: date, spare: any}
rules: {a: 'tier == "x: #\"y"'}
campaigns:
  - {name: one, ads: [a, b], sequence: yes, rule: renewal < "2026-03-01" && n > 0, priority: -3, weight: 2, split: true, from: 2026-01-01,
     until: 2026-01-31, caps: [3/day, 5 per 30 days, 9 in all], spacing: 90m, category: " Fast  Food ", control: "2,5%", goal: 70, probability: 0.25}
control:
  - {at: 2s, household: "007", attributes: {tier: null, Opt-Out: yes}}
  - {at: 1s, campaigns: [{name: c, caps: 1 a week}], pause: one, resume: [c]}
viewer: [{at: 0s, channel: 3}]
households:
  - {id: "007", attributes: {tier: 12, n: 0.25, flag: no, country: NO, list: ["x, y", "]"], none: [], "null": "two\nlines", renewal: 1 Feb 2026, zip: 10001, code: 5}}
  - {id: other, attributes: {code: 007, list: single}}
`

func TestEverythingIsReadAndSurvivesAManifest(t *testing.T) {
	first, err := read(everything, Given{})
	if err != nil {
		t.Fatal(err)
	}
	again, err := read(first.YAML(), Given{})
	if err != nil || again.YAML() != first.YAML() {
		t.Fatalf("%v\n%s", err, first.YAML())
	}
	for _, p := range []*Plan{first, again} {
		for got, want := range map[string]string{
			flow(p.Campaigns[0]): `{"name":"one","ads":["a","b"],"sequence":true,"rule":"renewal < \"2026-03-01\" && n > 0","priority":-3,"weight":2,"split":true,` +
				`"from":"2026-01-01 00:00:00","until":"2026-02-01 00:00:00","caps":["3 per day","5 per month","9 in all"],"spacing":"90m","category":"fast food",` +
				`"control":"2.5%","probability":"25%","goal":70}`,
			Describe(p.Households[0].Household): `code="5" country="NO" flag=false list=["x, y", "]"] n=0.25 none=[] null="two\nlines" renewal=2026-02-01 tier="12" zip="10001"`,
			Describe(p.Households[1].Household): `code="007" list=["single"]`,
			p.Messages()[0].yaml():              `- {at: 1s, campaigns: [{"name":"c","ads":["c"],"caps":["1 per week"]}], pause: ["one"], resume: ["c"]}`,
			p.Messages()[2].yaml():              `- {at: 2s, household: "007", attributes: {"opt_out": true, "tier": null}}`,
			p.AirTime.Format() + " " + p.Impression.String() + " " + p.Messages()[1].Rules["a"]: `2026-01-31 18:30:00 50% tier == "x: #\"y"`,
		} {
			if got != want {
				t.Errorf("got  %s\nwant %s", got, want)
			}
		}
	}
}

func TestMistakesAreNamed(t *testing.T) {
	for text, want := range map[string]string{
		`campaigns: [{name: a, rule: children > 0 and incme > 5}]`:                   `lab.yaml:1:46: rule: unknown attribute "incme"; did you mean "income"?`,
		`campaigns: [{name: a, rule: 'income == "high"'}]`:                           `lab.yaml:1:40: rule: "high" is text, where a number is needed`,
		"attributes: {tier: text}\ncampaigns: [{name: a, rule: income > 1}]":         `lab.yaml:2:29: rule: unknown attribute "income"`,
		`attributes: {tier: string}`:                                                 `lab.yaml:1:20: tier:`,
		`campaigns: [{name: x, ads: [a, bb]}]`:                                       `campaign x: unknown ad "bb"; did you mean "b"?`,
		`campaigns: [{name: a, ads: [b]}]`:                                           "has the name of an ad that is not in it",
		`campaigns: [{name: x, ads: a}, {name: a}]`:                                  "a is already in campaign x",
		`campaigns: [{name: a, caps: 3}]`:                                            `caps: "3" is not a cap such as`,
		`campaigns: [{name: a, caps: 0 per day}]`:                                    "a cap is from 1",
		`campaigns: [{name: a, control: 10}]`:                                        "not a share from 0% to 100%",
		`campaigns: [{name: a, from: 2026-02-01, until: 2026-01-31}]`:                "the flight ends before it begins",
		`campaigns: [{name: a, from: 01/02/2026}]`:                                   "lab.yaml:1:29: from:",
		`control: [{at: 1s, pause: bb}]`:                                             `unknown campaign "bb"`,
		`control: [{at: 1s, attributes: {childern: 1}}]`:                             `did you mean "children"?`,
		`control: [{at: 1s}]`:                                                        "changes nothing",
		`control: [{at: 1s, campaigns: [{name: a, goal: 5}]}]`:                       "knows nothing of goals",
		`households: [{id: x, attributes: {opt_out: maybe}}]`:                        "neither true nor false",
		`households: [{id: x, attributes: {n: 1}}, {id: y, attributes: {n: "1,5"}}]`: `lab.yaml:1:67: n: "1,5" is not a number`,
	} {
		if _, err := read(text, Given{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s\ngives %v\nwant  %s", text, err, want)
		}
	}
}

func TestAGivenHouseholdTakesItsKindsFromTheRules(t *testing.T) {
	const rules = `campaigns: [{name: a, rule: 'tier == "1" and size > 2 and Joined < "2020-01-01"'}]`
	given := household(t, `{tier: 1, size: "3", Joined: 5 May 2019}`)
	want := `Joined=2019-05-05 size=3 tier="1"`
	if _, err := read(rules, given); err != nil || Describe(given.Households[0].Household) != want {
		t.Errorf("%v, %v", given.Households[0].Attributes, err)
	}
	_, err := read(rules, household(t, `{tier: 1, size: large, Joined: null}`))
	if want := `home.yaml:2:29: size: "large" is not a number such as 72000 or 2.5 (the rule at lab.yaml:1:29 reads it as number)`; err == nil || err.Error() != want {
		t.Errorf("%v\nwant %s", err, want)
	}
	p, err := read(rules, Given{Columns: []string{"tier", "size", "joined"}})
	if got := p.Schema.Attributes()[p.Schema.Index("Joined")]; err != nil || !reflect.DeepEqual(got, decision.Attribute{Name: "Joined", Kind: decision.Dates}) {
		t.Errorf("%+v, %v", got, err)
	}
}

func TestAPushedCampaignCannotTakeAnothersAd(t *testing.T) {
	root, _ := yamlfile.Parse("more.yaml", []byte("campaigns: [{name: promo, ads: [a, z]}]"))
	more, _ := ReadCampaigns(root)
	if _, err := read("campaigns: [{name: a}]", Given{Campaigns: more}); err == nil || !strings.HasPrefix(err.Error(), "more.yaml:1:14: a is already in campaign a") {
		t.Error(err)
	}
	if got := (&Plan{Pushed: more.Campaigns}).Idle([]string{"a", "zz"}); len(got) != 1 || !strings.Contains(got[0], `unknown ad "z"`) {
		t.Error(got)
	}
}

func FuzzPlan(f *testing.F) {
	f.Add(everything)
	f.Fuzz(func(t *testing.T, text string) {
		p, err := read(text, Given{})
		if err != nil && !strings.HasPrefix(err.Error(), "lab.yaml") {
			t.Fatalf("the error does not name the file: %v", err)
		}
		if err == nil {
			if _, err := read(p.YAML(), Given{}); err != nil {
				t.Fatalf("a plant could not be opened: %v\n%s", err, p.YAML())
			}
		}
	})
}
