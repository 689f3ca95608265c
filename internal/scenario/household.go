package scenario

import (
	"regexp"
	"slices"
	"strconv"

	"github.com/stb-sim/stb-sim/decision"
	"github.com/stb-sim/stb-sim/internal/typed"
	"github.com/stb-sim/stb-sim/internal/yamlfile"
)

const (
	maxHouseholds = 1000
	maxListItems  = 1000
)

// ReadHouseholds reads a household file: one household's keys, or a list of
// them under "households".
func ReadHouseholds(root yamlfile.Node) (households []decision.Household, err error) {
	if err := root.CheckVersion(Version); err != nil {
		return nil, err
	}
	if !root.Has("households") {
		h, err := readHousehold(root)
		return []decision.Household{h}, err
	}
	err = root.Read(yamlfile.Fields{"version": yamlfile.Skip, "households": HouseholdList(&households)})
	if err == nil && len(households) == 0 {
		err = root.Errorf("add at least one household")
	}
	return households, err
}

// HouseholdList returns a Reader of a list of households.
func HouseholdList(dst *[]decision.Household) yamlfile.Reader {
	return yamlfile.Each(maxHouseholds, func(n yamlfile.Node) error {
		h, err := readHousehold(n)
		if err == nil && slices.ContainsFunc(*dst, func(o decision.Household) bool { return o.ID == h.ID }) {
			err = n.Errorf("there is already a household %s; give this one another id", h.ID)
		}
		*dst = append(*dst, h)
		return err
	})
}

func readHousehold(n yamlfile.Node) (decision.Household, error) {
	h := decision.Household{Attributes: map[string]decision.Value{}}
	err := n.Read(yamlfile.Fields{
		"version": yamlfile.Skip,
		"id":      yamlfile.Into(&h.ID, parseName),
		"attributes": func(n yamlfile.Node) error {
			return n.Entries(func(attribute yamlfile.Node) (err error) {
				if !attributeName.MatchString(attribute.Key) {
					return attribute.Pos.Errorf("a rule could not name the attribute %s; use letters, digits and _", typed.Quote(attribute.Key))
				}
				h.Attributes[attribute.Key], err = readValue(attribute)
				return err
			})
		},
	}, "id")
	return h, err
}

var (
	attributeName = regexp.MustCompile(`^[\pL_][\pL\pN_]*$`)
	// A leading zero marks a code, such as a postcode, and keeps it text.
	decimal = regexp.MustCompile(`^[+-]?(0|[1-9]\d{0,14})(\.\d+)?$`)
)

func readValue(n yamlfile.Node) (decision.Value, error) {
	if n.IsList() {
		items := decision.List{}
		err := yamlfile.Each(maxListItems, func(item yamlfile.Node) error {
			text, err := item.Text()
			items = append(items, text)
			return err
		})(n)
		return items, err
	}
	text, err := n.Text()
	if err != nil || n.Quoted {
		return decision.Text(text), err
	}
	// "NO" and "ON" are a country and a province, so only these spellings are flags.
	if slices.Contains([]string{"true", "True", "TRUE", "yes", "Yes", "false", "False", "FALSE", "no", "No"}, text) {
		flag, err := typed.Bool(text)
		return decision.Flag(flag), err
	}
	if decimal.MatchString(text) {
		value, err := strconv.ParseFloat(text, 64)
		return decision.Number(value), err
	}
	return decision.Text(text), nil
}
