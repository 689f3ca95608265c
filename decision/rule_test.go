package decision_test

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"github.com/expr-lang/expr"

	"github.com/stb-sim/stb-sim/decision"
)

var (
	monday = decision.TimeOf(time.Date(2026, time.January, 5, 20, 0, 0, 0, time.UTC))
	home   = decision.Household{ID: "home", Attributes: map[string]decision.Value{
		"income": decision.Number(50_000), "count": decision.Number(2), "zip": decision.Text("02134"),
		"owner": decision.Flag(true), "pets": decision.List("dog", "cat"), "joined": decision.Date(monday.Add(-decision.Week)),
	}}
)

// schema has home's attributes, and some that it lacks.
func schema() *decision.Schema {
	s := decision.NewSchema(
		decision.Attribute{Name: "region", Kind: decision.Texts}, decision.Attribute{Name: "age", Kind: decision.Numbers},
		decision.Attribute{Name: "cars", Kind: decision.Lists}, decision.Attribute{Name: "renter", Kind: decision.Flags},
	)
	for name, value := range home.Attributes {
		s.Add(decision.Attribute{Name: name, Kind: value.Kind()})
	}
	return s
}

func outcome(h decision.Household, rule string) decision.Cause {
	avail := decision.Avail{Time: monday, Channel: 7, Segmentation: 0x34, UPID: "ABCD0001"}
	return decision.NewEngine(decision.NewBook(schema()), h).Choose(avail, decision.Turn{}, []decision.Candidate{{Ad: "ad", Rule: rule}}).Trace[0].Cause
}

func TestRules(t *testing.T) {
	for want, rules := range map[decision.Cause][]string{
		decision.Chosen: {
			`income == 50000 and owner`, `count in [1, 2]`, `zip startsWith "021"`, `len(pets) == 2`, `"cat" in pets`, `"cow" not in pets`,
			`owner or region == "city"`, `not (renter and not owner)`, `not known(region)`, `joined < "2026-01-01"`, `zip matches "^0\\d+$"`,
			`avail.channel == 7 and avail.daypart == "prime" and avail.weekday == "monday" and avail.hour == 20`,
			`avail.segmentation == 0x34 and avail.upid startsWith "ABCD" and avail.date == "2026-01-05"`, `1 < count < 3`,
		},
		decision.RuleFalse: {`not owner`, `"do" in pets`, `zip == "2134"`, `region == "city" and not owner`},
		decision.RuleUnknown: {
			`region == "city"`, `region != "city"`, `not (region == "city")`, `region not in ["city"]`, `not renter`, `!(age > 3)`,
			`"van" not in cars`, `len(cars) == 0`, `not (income / (count - 2) > 1)`, `avail.number != 1`, `renter or not renter`,
		},
	} {
		for _, rule := range rules {
			if got := outcome(home, rule); got != want {
				t.Errorf("%s gives %v, want %v", rule, got, want)
			}
		}
	}
}

func TestMistakesHaveTheirPlace(t *testing.T) {
	for _, c := range []struct {
		rule, cause string
		offset      int
	}{
		{`owner and incme > 5`, `did you mean "income"`, 10},
		{`zip != 2134`, "2134 is a number, where text is needed", 7},
		{`income > "5"`, "is text, where a number is needed", 9},
		{`owner and zip`, "where a flag is needed", 10},
		{`"é" == region and pets == "dog"`, "is a list", 18},
		{`income >`, "unexpected token", 7},
		{`avail.daypart == "primetime"`, "prime", 17},
		{`avail.chanel == 1`, "avail.channel", 0},
		{`daypart == "prime"`, "avail.daypart", 0},
		{`all(pets, # == "dog")`, "cannot call all", 0},
		{`count in 1..1000000000`, "cannot use a range", 10},
		{`let x = zip; x == zip`, "cannot declare", 4},
		{`zip matches "(a{30}){30}"`, "more than 200 steps", 12},
		{strings.Repeat("(", 2000) + "yes", "the limit is 1000", 0},
	} {
		_, err := schema().Compile(c.rule)
		if got, ok := errors.AsType[*decision.RuleError](err); !ok || got.Offset != c.offset || !strings.Contains(got.Cause, c.cause) {
			t.Errorf("%.40s: %v; want %q at %d", c.rule, err, c.cause, c.offset+1)
		}
	}
}

func randomRule(dice *rand.Rand, depth int) string {
	pick := func(choices ...string) string { return choices[dice.IntN(len(choices))] }
	if depth == 0 {
		return pick(
			"renter", fmt.Sprint(pick("age", "count", "age + count * 2", "abs(count - age)", "max(age, 1)"), pick(" < ", " <= ", " == ", " != ", " > "), dice.IntN(4)),
			`region `+pick("==", "!=", "<", "contains", "endsWith")+` "`+pick("city", "t", "town")+`"`, `region `+pick("in", "not in")+` ["town", "x"]`,
		)
	}
	if dice.IntN(3) == 0 {
		return "not (" + randomRule(dice, depth-1) + ")"
	}
	return "(" + randomRule(dice, depth-1) + pick(" and ", " or ") + randomRule(dice, dice.IntN(depth)) + ")"
}

// With every value known, a rule gives what expr's own evaluator does. With some
// missing, it is true or false only if no values at all could make it otherwise.
func TestRulesAgreeWithExprAndMissingValuesNeverMatchByAccident(t *testing.T) {
	dice, decided := rand.New(rand.NewPCG(6, 1)), 0
	for range 2000 {
		rule := randomRule(dice, dice.IntN(4))
		age, count, region, renter := dice.IntN(4), dice.IntN(4), []string{"city", "town", ""}[dice.IntN(3)], dice.IntN(2) == 0
		truth, err := expr.Eval(rule, map[string]any{"age": age, "count": count, "region": region, "renter": renter})
		if err != nil {
			t.Fatal(err)
		}
		want := map[bool]decision.Cause{true: decision.Chosen, false: decision.RuleFalse}[truth == true]
		h := decision.Household{Attributes: map[string]decision.Value{
			"age": decision.Number(float64(age)), "count": decision.Number(float64(count)), "region": decision.Text(region), "renter": decision.Flag(renter),
		}}
		if got := outcome(h, rule); got != want {
			t.Fatalf("%s with %v gives %v, and expr %v", rule, h.Attributes, got, truth)
		}
		delete(h.Attributes, []string{"age", "count", "region", "renter"}[dice.IntN(4)])
		if got := outcome(h, rule); got == want {
			decided++
		} else if got != decision.RuleUnknown {
			t.Fatalf("%s with only %v gives %v, but is %v with the rest", rule, h.Attributes, got, truth)
		}
	}
	if decided < 500 || decided > 1800 {
		t.Errorf("%d of 2000 rules were decided without one value", decided)
	}
}

func FuzzRule(f *testing.F) {
	f.Add(`"dog" in pets and income / count > 1e4 or zip matches "^0"`)
	f.Add(`known(region) ? avail.hour in [1, 2] : joined >= "2020-01-01"`)
	f.Fuzz(func(t *testing.T, text string) {
		_, err := schema().Compile(text)
		if got := outcome(home, text); text != "" && (err != nil) != (got == decision.Invalid) {
			t.Fatalf("the outcome is %v, and the error %v", got, err)
		}
	})
}
