package decision

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Limits of a Campaign.
const (
	MaxCap    = 1000
	MaxWeight = 1000
	maxPeriod = 400 * Day
)

// A Campaign is the terms on which some ads are shown. Only Name and Ads are
// needed. Its JSON is how it travels in band, and is also valid in a scenario.
type Campaign struct {
	Name string   `json:"name"`
	Ads  []string `json:"ads"`
	// Sequence shows each of the Ads once, in their order.
	Sequence bool   `json:"sequence,omitempty"`
	Rule     string `json:"rule,omitempty"`

	// The highest Priority wins. Among equals, if any has a Weight they take
	// turns by it, and otherwise the first that is offered wins. The turn is
	// drawn for each Avail or, if Split is set, once for each household.
	Priority int  `json:"priority,omitempty"`
	Weight   int  `json:"weight,omitempty"`
	Split    bool `json:"split,omitempty"`

	// The flight runs From one time Until just before another; 0 leaves that end open.
	From  Time `json:"from,omitempty"`
	Until Time `json:"until,omitempty"`

	Caps    []Cap    `json:"caps,omitempty"`
	Spacing Duration `json:"spacing,omitempty"` // the least from the start of one impression to the next
	// A break shows at most one ad of a Category.
	Category string `json:"category,omitempty"`
	// Control is the share of households that never get the campaign.
	Control Share `json:"control,omitempty"`
	// Probability, if set, is the share of its chances that the campaign takes.
	// It is how a head-end paces it.
	Probability *Share `json:"probability,omitempty"`
}

// A Share is in millionths.
type Share int32

// All is the whole.
const All Share = 1_000_000

func (s Share) String() string {
	return strconv.FormatFloat(float64(s)/float64(All/100), 'f', -1, 64) + "%"
}

// MarshalText implements encoding.TextMarshaler.
func (s Share) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText reads a percentage, or a fraction of 1 that has a decimal point.
func (s *Share) UnmarshalText(text []byte) error {
	digits, percent := strings.CutSuffix(strings.TrimSpace(string(text)), "%")
	digits = strings.Replace(strings.TrimSpace(digits), ",", ".", 1)
	value, err := strconv.ParseFloat(digits, 64)
	if percent {
		value /= 100
	}
	if !percent && digits == "1" {
		return errors.New("write 1% or 100%")
	}
	if err != nil || !(0 <= value && value <= 1) {
		return fmt.Errorf("%.40q is not a share from 0%% to 100%%", text)
	}
	*s = Share(value*float64(All) + 0.5)
	return nil
}

// A Cap limits a household's impressions in any stretch of one length or, if
// that is 0, in all.
type Cap struct {
	Impressions int
	Per         Duration
}

var periods = map[string]Duration{"minute": Minute, "hour": Hour, "day": Day, "week": Week, "month": 30 * Day}

func (c Cap) String() string {
	for name, length := range periods {
		if c.Per == length {
			return fmt.Sprintf("%d per %s", c.Impressions, name)
		}
	}
	if c.Per == 0 {
		return fmt.Sprintf("%d in all", c.Impressions)
	}
	return fmt.Sprintf("%d per %v", c.Impressions, c.Per)
}

// MarshalText implements encoding.TextMarshaler.
func (c Cap) MarshalText() ([]byte, error) { return []byte(c.String()), nil }

// UnmarshalText reads "3 per day", "2 per 90m", "5 per 30 days" or "10 in all".
func (c *Cap) UnmarshalText(text []byte) (err error) {
	words := strings.Fields(strings.ToLower(strings.Replace(string(text), "/", " per ", 1)))
	if len(words) >= 3 {
		c.Impressions, err = strconv.Atoi(words[0])
	}
	switch rest := strings.Join(words[min(1, len(words)):], " "); {
	case len(words) < 3 || err != nil:
	case rest == "in all" || rest == "in total":
		c.Per = 0
		return c.check()
	case words[1] == "per" || words[1] == "a":
		if c.Per, err = ParsePeriod(strings.Join(words[2:], " ")); err == nil {
			return c.check()
		}
	}
	return fmt.Errorf(`%.40q is not a cap such as "3 per day", "2 per 90m" or "10 in all"`, text)
}

var shortUnits = strings.NewReplacer("d\n", " day", "w\n", " week", "seconds\n", "s", "second\n", "s")

// ParsePeriod reads "90m", "2d", "day" or "30 days". A month is 30 days.
func ParsePeriod(text string) (d Duration, err error) {
	count, name, counted := strings.Cut(shortUnits.Replace(strings.ToLower(strings.TrimSpace(text))+"\n"), " ")
	count, name = strings.TrimSpace(count), strings.TrimSpace(name)
	n, notWhole := strconv.ParseInt(count, 10, 32)
	switch unit := periods[strings.TrimSuffix(name, "s")]; {
	case !counted && periods[count] > 0:
		d = periods[count]
	case counted && unit > 0 && notWhole == nil:
		d = Duration(n) * unit
	default:
		err = d.UnmarshalText([]byte(count + name))
	}
	if err != nil || d <= 0 || d > maxPeriod {
		return 0, fmt.Errorf(`%.40q is not a period such as 30s, 90m or "2 days", of up to %d days`, text, maxPeriod/Day)
	}
	return d, nil
}

func (c Cap) check() error {
	if c.Impressions < 1 || c.Impressions > MaxCap || c.Per < 0 {
		return fmt.Errorf("a cap is from 1 to %d impressions", MaxCap)
	}
	return nil
}

// Check reports terms that contradict themselves, or pass a limit.
func (c Campaign) Check() error {
	switch {
	case c.Name == "" || len(c.Ads) == 0:
		return errors.New("a campaign needs a name and at least one ad")
	case len(slices.Compact(slices.Sorted(slices.Values(c.Ads)))) < len(c.Ads):
		return errors.New("the campaign lists an ad twice")
	case c.Until != 0 && c.Until <= c.From:
		return errors.New("the flight ends before it begins")
	case c.Weight < 0 || c.Weight > MaxWeight:
		return fmt.Errorf("a weight is from 1 to %d", MaxWeight)
	}
	for _, each := range c.Caps {
		if err := each.check(); err != nil {
			return err
		}
	}
	return nil
}
