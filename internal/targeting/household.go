package targeting

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/stb-sim/stb-sim/assets"
	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/internal/sheet"
	"github.com/stb-sim/stb-sim/internal/typed"
	"github.com/stb-sim/stb-sim/internal/yamlfile"
)

const (
	maxHouseholds = 1000
	maxListItems  = 1000
	// MaxText bounds an ID or a text, in bytes, and with it the cost of a rule.
	MaxText = 4096
)

// A Profile is a household in a YAML file. Until it is resolved, its values have
// the kinds that they look to have.
type Profile struct {
	decision.Household
	attributes []yamlfile.Node
}

// BuiltIn returns the built-in households.
func BuiltIn() []*Profile {
	root, _ := yamlfile.Parse("built-in households", []byte(assets.Households())) // the tests read them
	profiles, _ := ReadHouseholds(root)
	return profiles
}

// From returns all the households, beginning with the one that has an ID, or
// with the first if that is empty. It returns nil if there is no such household.
func From(profiles []*Profile, id string) (households []decision.Household) {
	first := slices.IndexFunc(profiles, func(h *Profile) bool { return id == "" || h.ID == id })
	for i := 0; first >= 0 && i < len(profiles); i++ {
		households = append(households, profiles[(first+i)%len(profiles)].Household)
	}
	return households
}

// IDs returns the households' IDs.
func IDs(profiles []*Profile) []string {
	return each(profiles, func(h *Profile) string { return h.ID })
}

// ReadHouseholds reads a household file: one household's keys, or a list of
// them under "households".
func ReadHouseholds(root yamlfile.Node) (profiles []*Profile, err error) {
	if err := root.CheckVersion(version); err != nil {
		return nil, err
	}
	if !root.Has("households") {
		h, err := readProfile(root)
		return []*Profile{h}, err
	}
	err = root.Read(yamlfile.Fields{"version": yamlfile.Skip, "households": profileList(&profiles)})
	if err == nil && len(profiles) == 0 {
		err = root.Errorf("add at least one household")
	}
	return profiles, err
}

func profileList(dst *[]*Profile) yamlfile.Reader {
	return yamlfile.Each(maxHouseholds, func(n yamlfile.Node) error {
		h, err := readProfile(n)
		if err == nil && slices.ContainsFunc(*dst, func(o *Profile) bool { return o.ID == h.ID }) {
			err = n.Errorf("there is already a household %s; give this one another id", h.ID)
		}
		*dst = append(*dst, h)
		return err
	})
}

func readProfile(n yamlfile.Node) (*Profile, error) {
	h := &Profile{Household: decision.Household{Attributes: map[string]decision.Value{}}}
	err := n.Read(yamlfile.Fields{"version": yamlfile.Skip, "id": yamlfile.Into(&h.ID, parseID), "attributes": attributeList(&h.attributes)}, "id")
	for _, a := range h.attributes {
		if err == nil {
			h.Attributes[a.Key], err = valueOf(a, decision.Open)
		}
	}
	return h, err
}

func parseID(text string) (string, error) {
	if text = strings.TrimSpace(text); text == "" || len(text) > MaxText || typed.Printable(text) != text {
		return "", errors.New("an id is one line of text")
	}
	return text, nil
}

func attributeList(dst *[]yamlfile.Node) yamlfile.Reader {
	return func(n yamlfile.Node) error {
		return n.Entries(func(a yamlfile.Node) error {
			if IsOptOut(a.Key) {
				a.Key = decision.OptOut
			}
			*dst = append(*dst, a)
			return checkAttributeName(a)
		})
	}
}

var optOut = regexp.MustCompile(`^(is|has|ads?|advertising|targeting|addressable)*opt(ed)?outs?(flag|status|yn|yesno|truefalse|10|01)*$`)

// IsOptOut reports whether a name is some spelling of decision.OptOut. A
// household's refusal must not be lost to a hyphen.
func IsOptOut(name string) bool {
	return optOut.MatchString(strings.ReplaceAll(sheet.Normalise(name), "_", ""))
}

// isCode reports whether an attribute is a postcode, which is text however it looks.
func isCode(name string) bool {
	return slices.Contains([]string{"zip", "zipcode", "postcode", "postalcode"}, strings.ReplaceAll(sheet.Normalise(name), "_", ""))
}

var (
	decimal = regexp.MustCompile(`^[+-]?(0|[1-9]\d{0,14})(\.\d+)?$`)
	code    = regexp.MustCompile(`^0\d+$`)
	isoDate = regexp.MustCompile(`^\d{4}-\d\d-\d\d$`)
	// "NO" and "ON" are a country and a province, so only these spellings look like flags.
	flags = []string{"true", "True", "TRUE", "yes", "Yes", "false", "False", "FALSE", "no", "No"}
)

// KindOf returns the kind that a text looks to have. A leading zero marks a code.
func KindOf(name, text string) decision.Kind {
	switch {
	case name == decision.OptOut || slices.Contains(flags, text):
		return decision.Flags
	case isCode(name):
		return decision.Texts
	case decimal.MatchString(text):
		return decision.Numbers
	case isoDate.MatchString(text):
		return decision.Dates
	}
	return decision.Texts
}

// valueOf reads a value as a kind or, if that is Open, as what it looks to be.
func valueOf(n yamlfile.Node, kind decision.Kind) (value decision.Value, err error) {
	switch {
	case n.IsEmpty():
		return value, nil
	case kind == decision.Lists || kind == decision.Open && n.IsList():
		var items []string
		err = oneOrEach(maxListItems, &items, parseText)(n)
		return decision.List(items...), err
	case kind == decision.Open && n.Quoted && n.Key != decision.OptOut:
		kind = decision.Texts
	case kind == decision.Open:
		kind = KindOf(n.Key, n.Verbatim())
	}
	err = yamlfile.Into(&value, func(text string) (decision.Value, error) { return parseValue(text, kind) })(n)
	return value, err
}

func parseValue(text string, kind decision.Kind) (decision.Value, error) {
	switch kind {
	case decision.Numbers:
		number, err := strconv.ParseFloat(text, 64)
		if err != nil || math.IsNaN(number) || math.IsInf(number, 0) {
			return decision.Value{}, fmt.Errorf("%s is not a number such as 72000 or 2.5", typed.Quote(text))
		}
		return decision.Number(number), nil
	case decision.Flags:
		flag, err := typed.Bool(text)
		return decision.Flag(flag), err
	case decision.Dates:
		t, _, err := typed.Date(text)
		return decision.Date(decision.TimeOf(t)), err
	default:
		text, err := parseText(text)
		return decision.Text(text), err
	}
}

func parseText(text string) (string, error) {
	if len(text) > MaxText {
		return "", fmt.Errorf("this is %d bytes long; the limit is %d", len(text), MaxText)
	}
	return text, nil
}
